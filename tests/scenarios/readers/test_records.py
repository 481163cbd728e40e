import pytest
from aquibank.scenarios.readers import read_records
from aquibank.sim import InputError

BANKS = [{"name": "NO", "capacity": 1500, "recovery": 0.96}, {"name": "09380000", "capacity": 200, "recovery": 0.9}]


@pytest.mark.parametrize(
    "content",
    [
        "name,capacity (kaf),recovery\nNO,1500,0.96\n09380000,200,0.9",
        'Banks,draft,v2\n\nName,Capacity [kaf],Recovery\nNO,"1,500",0.96\n09380000,200,0.9\nTotal,1700,\nSource: us',
        "NAME;CAPACITY (kaf);RECOVERY\nNO;1.500;0,96\n09380000;200;0,9\n",
        "name\tcapacity\trecovery\n\tkaf\t-\nNO\t1500\t0.96\n09380000\t200\t0.9\n",
        "Aquifer,NO,09380000\nCapacity (kaf),1500,200\nRecovery,0.96,0.9\n",
        [[], [None, "Recovery", "Name", "Capacity (kaf)"], [None, 0.96, "NO", 1500], [None, 0.9, "09380000", 200]],
    ],
    ids=["plain", "titled", "european", "row of units", "on its side", "workbook"],
)
def test_as_people_save_them(saved, content):
    records = read_records(saved(content))
    assert ([row.values for row in records.rows], records.units) == (BANKS, {"capacity": "kaf"})


def test_cells_keep_their_units_and_their_mistakes(saved):
    rows = read_records(saved("name,capacity,Max Pumping\n#1 well,400 kaf,7 cfs\nB,TBD,TBD\n")).rows
    assert [(row.line, row.values) for row in rows] == [
        (2, {"name": "#1 well", "capacity": "400 kaf", "max_pumping": "7 cfs"}),
        (3, {"name": "B", "capacity": "TBD", "max_pumping": "TBD"}),
    ]


def test_a_thousand_aquifers(saved):
    rows = read_records(saved("name,capacity\n" + "".join(f"a{i},{i}\n" for i in range(1000)))).rows
    assert [row.values["capacity"] for row in rows] == list(range(1000))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,capacity,recovery\nA,1,500,0.96\nB,200,0.9\n", "line 2 does not line up"),
        ("name,capacity,Capacity\nA,1,2\n", "two columns are headed capacity"),
        ("name;capacity\nA;1.500\n", "line 2: 1.500 could be"),
        ("A,1,2\nB,3,4\n", "no row of headings"),
        ([["name", "capacity", "initial_storage"], ["A", 100, "=B2/2"]], "row 2 has a formula with no saved result"),
    ],
)
def test_messages(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_records(saved(content))


def test_a_currency_sign_under_a_price(saved):
    records = read_records(saved('name,use_cost ($/af)\nA,"$1,200.00"\nB,5\n'))
    assert ([row.values["use_cost"] for row in records.rows], records.units) == ([1200, 5], {"use_cost": "$/af"})


def test_a_percentage_stays_one_since_storage_could_also_be_a_volume(saved):
    records = read_records(saved("name;initial_storage;min_storage (Percent)\nA;50,5 %;10\n"))
    assert (records.rows[0].values, records.units) == (
        {"name": "A", "initial_storage": "50.5%", "min_storage": "10%"},
        {},
    )
