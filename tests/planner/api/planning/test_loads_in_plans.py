from tests import plants


def test_a_plan_carries_its_loads_broken_rules_and_totals(erp, clock):
    plants.machine("VAT-1", max_load_kg=600, min_load_kg=300, may_share=True, load_water=9000)
    yarn = plants.product("YARN", plants.step("VAT", 6))
    for name, kg, shade in (("X", 150, "NAVY"), ("Y", 300, "NAVY"), ("Z", 60, "RED")):
        plants.order(name, yarn, quantity=kg, shade=plants.shade(shade))
    plan = erp.read(f"runs/{plants.plan('search').pk}/timetable/?machine=VAT-1")
    loads = {
        load["fill"]: {lot["order"]: lot["kg"] for lot in load["lots"]} for load in plan["loads"]
    }
    assert loads == {0.75: {"X": 150, "Y": 300}, 0.1: {"Z": 60}}
    assert [(rule["code"], rule["order"]) for rule in plan["broken_rules"]] == [
        ("underfilled", "Z")
    ]
    assert plan["summary"]["water"] == 18_000
