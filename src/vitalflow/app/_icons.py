"""Draw the app's icon, a heartbeat, in the sizes that phones ask for."""

import io

from PIL import Image, ImageDraw

_SIZES = (180, 192, 512)
_DRAWN = 2048  # and then reduced, which smooths the line
_BACKGROUND = "#0c1016"
_INK = "#6cb8f0"
# In hundredths. It keeps to the middle, since a phone may cut the icon to a circle.
_BEAT = ((20, 52), (36, 52), (43, 30), (55, 72), (62, 52), (80, 52))
_LINE = 6


def icon_files() -> dict[str, bytes]:
    image = Image.new("RGB", (_DRAWN, _DRAWN), _BACKGROUND)
    pen = ImageDraw.Draw(image)
    unit = _DRAWN / 100
    points = [(x * unit, y * unit) for x, y in _BEAT]
    pen.line(points, _INK, round(_LINE * unit), joint="curve")
    for end in (points[0], points[-1]):
        pen.circle(end, _LINE * unit / 2, _INK)
    files = {}
    for size in _SIZES:
        file = io.BytesIO()
        image.resize((size, size), Image.Resampling.LANCZOS).save(file, "PNG")
        files[f"icon-{size}.png"] = file.getvalue()
    return files
