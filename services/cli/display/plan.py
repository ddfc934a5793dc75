"""What `dabs plan` prints."""

from services.cli.display.layout import columns
from simulation.output.plan_summary import PlanSummary


def describe(plan: PlanSummary) -> str:
    everyone, firing = len(plan.sites), plan.firing
    intervals = [
        (
            f"{e.start_us:,.0f}",
            f"{e.duration_us:,.0f}",
            e.kind,
            "all" if len(e.sites) == everyone else " ".join(e.sites),
        )
        for e in plan.intervals
    ]
    sites = [
        (
            site.id,
            str(site.busiest_slice),
            f"{site.max_range_nmi:.1f}",
            *(f"{site.longest_us[kind]:,}" if site.longest_us else "-" for kind in ("synchro", "packed")),
            f"{site.synchro_us:,}",
            f"{site.packed_us:,}",
        )
        for site in plan.sites
    ]
    headings = "site", "busiest slice", "range nmi", "longest synchro", "packed", "worst-case synchro", "packed"
    order = ", ".join(f"{name} +{delay_us}" for name, delay_us in firing.delays_us.items())
    verdict = [f"Does not fit: {each.message}." for each in plan.overflows] or ["The traffic fits."]
    return "\n".join(
        [
            f"{plan.scenario}{f', without {plan.failed}' if plan.failed else ''}: a cycle of 13,333 1/3 µs\n",
            columns([("start", "µs", "interval", "sites"), *intervals], ">><<"),
            columns([headings, *sites], "<>>>>>>"),
            f"With {firing.antennas} antennas, ATCRBS firing takes {firing.shortest_us:,} to {firing.longest_us:,} µs."
            f" At its longest: {order}.",
            f"Synchronized replies are free of garble within {plan.garble_free_nmi:g} nmi.",
            *verdict,
        ]
    )
