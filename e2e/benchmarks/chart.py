"""Draws a race."""

from html import escape

from .race import Race


def bars(race: Race) -> str:
    seconds = sorted((race.median(name, "whole"), name) for name in race.timings)
    height = 50 + 30 * len(seconds)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="680" height="{height}" font-family="sans-serif" font-size="14">',
        f'<rect width="680" height="{height}" fill="white"/>',
        f'<text x="10" y="24" font-weight="bold">{escape(race.title)} into PostgreSQL: seconds for the whole process</text>',
    ]
    for place, (value, name) in enumerate(seconds):
        top, width = 40 + 30 * place, round(460 * value / seconds[-1][0])
        colour = "#1a6fb5" if name.startswith("dbload") else "#a9b3bc"
        parts += [
            f'<text x="150" y="{top + 16}" text-anchor="end">{escape(name)}</text>',
            f'<rect x="160" y="{top}" width="{width}" height="22" fill="{colour}"/>',
            f'<text x="{166 + width}" y="{top + 16}">{value:.1f}</text>',
        ]
    return "\n".join([*parts, "</svg>\n"])
