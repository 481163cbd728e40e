"""What a project costs in each month."""


def payment(scenario, project, month):
    first, life = months_from_start(scenario, project["date"]), months_in(project["life"])
    if not first <= month < first + life:
        return 0
    rate = scenario.get("discount_rate", 0.05)
    return project["cost"] / sum((1 + rate) ** (-paid / 12) for paid in range(1, life + 1))


def months_from_start(scenario, date):
    if isinstance(date, int):
        return date
    (year, month), (first_year, first_month) = (map(int, text.split("-")) for text in (date, scenario["start"]))
    return 12 * (year - first_year) + month - first_month


def months_in(span):
    return 12 * int(span.removesuffix(" years")) if isinstance(span, str) else span
