"""One cycle of a plan as an SVG timeline, with a row for each site."""

from html import escape

from simulation.output.plan_summary import PlanSummary

_LEFT, _WIDTH, _TOP, _ROW = 110, 860, 58, 30
_FILLS = {"packed": "#0072b2", "atcrbs": "#5f6b76", "synchro": "#b35900"}
_LABELS = {"packed": "packed", "atcrbs": "ATCRBS", "synchro": "synchro"}
_ALARM = "#b00020"


def picture(plan: PlanSummary) -> str:
    last = plan.intervals[-1]
    end_us, bottom = max(plan.cycle_us, last.start_us + last.duration_us), _TOP + _ROW * len(plan.sites)
    notes = ["White marks: when each site fires, at the moment of the scan when firing takes longest."]
    notes += (f"Does not fit: {each.message}." for each in plan.overflows)

    def x(time_us: float) -> float:
        return round(_LEFT + time_us / end_us * _WIDTH, 1)

    title = f"{plan.scenario}{f', without {plan.failed}' if plan.failed else ''}: one cycle of 13⅓ ms"
    parts = [_text(20, 28, title, 'font-size="16" font-weight="600"')]
    for ms in range(0, int(end_us / 1000) + 1, max(1, round(end_us / 13_333))):
        parts.append(f'<path d="M{x(ms * 1000)} {_TOP - 6}V{bottom + 4}" stroke="#dde1e5"/>')
        parts.append(_text(x(ms * 1000), bottom + 18, f"{ms} ms" if not ms else str(ms), 'text-anchor="middle"'))
    for row, site in enumerate(plan.sites):
        top = _TOP + row * _ROW
        parts.append(_text(_LEFT - 10, top + 17, site.id, 'text-anchor="end" font-weight="600"'))
        for each in (each for each in plan.intervals if site.id in each.sites):
            left, width = x(each.start_us), round(each.duration_us / end_us * _WIDTH, 1)
            label = f"{_LABELS[each.kind]} {each.duration_us:,.0f} µs"
            parts.append(
                f'<rect x="{left}" y="{top}" width="{width}" height="24" fill="{_FILLS[each.kind]}" stroke="#fff">'
                f"<title>{label}</title></rect>"
            )
            if each.kind == "atcrbs":
                fires = x(each.start_us + plan.firing.delays_us[site.id])
                parts.append(f'<path d="M{fires + 2} {top + 3}v18" stroke="#fff" stroke-width="2"/>')
                parts.append(
                    _text(left + width - 4, top + 16, "ATCRBS" * (width > 60), 'text-anchor="end" fill="#fff"')
                )
            else:
                fitting = next(text for text in (label, _LABELS[each.kind], "") if len(text) * 6.2 <= width)
                parts.append(_text(left + width / 2, top + 16, fitting, 'text-anchor="middle" fill="#fff"'))
    if end_us > plan.cycle_us + 1:
        parts.append(f'<path d="M{x(plan.cycle_us)} {_TOP - 10}V{bottom}" stroke="{_ALARM}" stroke-width="3"/>')
    parts += (_text(20, bottom + 44 + 18 * n, note, f'fill="{_ALARM}"' * (n > 0)) for n, note in enumerate(notes))
    width, height = _LEFT + _WIDTH + 20, bottom + 42 + 18 * len(notes)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" role="img"'
        f' font-family="system-ui, sans-serif" font-size="11.5" fill="#1c2430">\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def _text(x: float, y: float, text: str, attributes: str) -> str:
    printable = "".join(each for each in text if each.isprintable())
    return f'<text x="{x:.1f}" y="{y}" {attributes}>{escape(printable)}</text>'
