"""Drought stages."""

from .values import is_below, level_now


class Rationing:
    def __init__(self, scenario, stores):
        self.keys = scenario.get("drought_stages", {"stages": []})
        by, names = self.keys.get("by"), [store.name for store in stores]
        projections = {item["name"]: item["projects"] for item in scenario.get("indicators", ()) if "projects" in item}
        watched = projections.get(by, [by]) if by else self.keys.get("of", names)
        self.stores = [store for store in stores if store.name in watched]  # none for a source or a series
        self.counted, self.stage = [], 0
        self.whole = 1  # what a percentage is of

    def judge(self, now):
        """The stage, counted from 1, and its cut."""
        stages, opened = self.keys["stages"], [store for store in self.stores if store.has_opened]
        if opened != self.counted:
            self.counted, self.whole = opened, sum(store.capacity for store in opened)
        if now.month == 0 or self.keys.get("declared_in", now.calendar) == now.calendar:
            self.stage = max((number for number in range(1, len(stages) + 1) if self.holds(number, now)), default=0)
        return self.stage, stages[self.stage - 1]["cut"] if self.stage else 0

    def holds(self, number, now):
        if self.stores and not self.counted:
            return False
        stage = self.keys["stages"][number - 1]
        level = stage.get("until", stage["below"]) if self.stage >= number else stage["below"]
        held = now.signals[self.keys["by"]].value if "by" in self.keys else sum(store.storage for store in self.counted)
        water_table = self.stores[0].water_table if len(self.stores) == 1 else None
        return is_below(held, level_now(level, self.whole, now, water_table))
