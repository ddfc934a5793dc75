"""Sites and traffic on a grid, whose south-west corner is at 30° N, 110° W."""

from random import Random

SOUTH, WEST = 30.0, -110.0


def grid_of_sites(rows, columns, step_deg, range_nmi):
    return [
        {
            "id": f"R{row}C{column}",
            "lat": SOUTH + row * step_deg,
            "lon": WEST + column * step_deg,
            "range_nmi": range_nmi,
        }
        for row in range(rows)
        for column in range(columns)
    ]


def write_traffic(path, rows, columns, a_square, duration_s, every_s, atcrbs_share=0.0):
    """Write slow, straight flights that start evenly over squares of a degree, each centred on a point of the grid."""
    random, lines = Random(1), ["time_s,address,lat,lon,altitude_ft,equipage"]
    for number in range(rows * columns * a_square):
        row, column = divmod(number // a_square, columns)
        lat, lon = SOUTH + row + random.uniform(-0.5, 0.5), WEST + column + random.uniform(-0.5, 0.5)
        north, east = (random.uniform(-4e-4, 4e-4) for _ in range(2))
        rest = f"{random.randrange(50, 350) * 100},{'atcrbs' if random.random() < atcrbs_share else 'dabs'}"
        for t in range(0, duration_s + 1, every_s):
            lines.append(f"{t},{0xA00000 + number:06X},{lat + north * t:.5f},{lon + east * t:.5f},{rest}")
    path.write_text("\n".join(lines) + "\n")
