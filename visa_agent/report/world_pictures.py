"""A film's frames as PNG stills and a GIF animation, laid out as in the page's player."""

import io
from collections import Counter
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from PIL.PngImagePlugin import PngInfo

from visa_agent.report.drawing import INK, MUTED, RULE, SIGNATURE, WHITE, clipped
from visa_agent.world.film import Film, Layer, at_frame

_SIDE, _PANEL, _GAP, _STRIP, _LINE = 960, 760, 32, 150, 36
_MOST_ANIMATED = 100
_FRAME_MS = 150
_SIGNS = {"cell": "■ ", "disc": "● ", "triangle": "▲ ", "diamond": "◆ "}
_CORNERS = {
    "triangle": [(0, -1.2), (1.1, 1), (-1.1, 1)],
    "diamond": [(0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)],
}


def world_files(film: Film) -> dict[str, bytes]:
    painter, last = _Painter(film), len(film.ticks) - 1
    signed = PngInfo()
    signed.add_text("Software", SIGNATURE)
    files = {
        f"world-t{film.ticks[frame]}.png": _saved(painter.picture(frame), "png", pnginfo=signed)
        for frame in sorted({0, film.poster, last})
    }
    palette = painter.picture(film.poster).reduce(2).quantize(255)
    first, *rest = (
        painter.picture(frame).reduce(2).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in range(0, last + 1, last // _MOST_ANIMATED + 1)
    )
    files["world.gif"] = _saved(
        first,
        "gif",
        save_all=True,
        append_images=rest,
        duration=_FRAME_MS,
        loop=0,
        comment=SIGNATURE,
    )
    return files


def _saved(image: Image.Image, form: str, **options: object) -> bytes:
    content = io.BytesIO()
    image.save(content, form, **options)
    return content.getvalue()


class _Painter:
    def __init__(self, film: Film) -> None:
        self._film = film
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        self._font = ImageFont.truetype(fonts / "DejaVuSans.ttf", 24)
        longest = max(film.width, film.height)
        sides = [max(80, round(_SIDE * one / longest)) for one in (film.width, film.height) if one]
        self._stage = (sides[0], sides[1]) if sides else (0, 0)
        self._left = self._stage[0] + _GAP * (1 + bool(sides))
        self._panels = [self._panel(layer) for layer in film.layers]

    def picture(self, frame: int) -> Image.Image:
        film, top = self._film, _GAP + _LINE
        height = max(self._stage[1] + _GAP, sum(panel.height for panel in self._panels))
        image = Image.new("RGB", (self._left + _PANEL + _GAP, top + height), WHITE)
        pen = ImageDraw.Draw(image)
        pen.text((_GAP, _GAP - 8), f"t = {film.ticks[frame]}", INK, self._font)
        if film.width:
            image.paste(self._map(frame), (_GAP, top))
        for panel in self._panels:
            image.paste(panel, (self._left, top))
            x = self._left + (frame + 0.5) * _PANEL / len(film.ticks)
            if panel.height > _STRIP:
                pen.line([(x, top + _LINE), (x, top + _LINE + _STRIP)], INK, 2)
            top += panel.height
        return image

    def _map(self, frame: int) -> Image.Image:
        film, (width, height) = self._film, self._stage
        image = Image.new("RGB", self._stage, WHITE)
        pen = ImageDraw.Draw(image, "RGBA")
        across, up = width / film.width, height / film.height

        def point(x: float, y: float) -> tuple[float, float]:
            return (x + film.shift) * across, height - (y + film.shift) * up

        def draw(layer: Layer) -> None:
            colouring, side = layer.colourings[layer.chosen], layer.size
            tracks = (at_frame(colouring.codes, frame), at_frame(layer.x, frame))
            agents = zip(*tracks, at_frame(layer.y, frame), strict=True)
            r = max(1.5, side * min(across, up) / 2)
            for code, x, y in sorted(agents, key=lambda one: colouring.order.index(one[0])):
                colour, (left, top) = colouring.colours[code], point(x, y)
                if layer.shape == "cell":
                    corners = [point(x - 0.5, y - 0.5 + side), point(x - 0.5 + side, y - 0.5)]
                    pen.rectangle(corners, colour)
                elif layer.shape == "disc":
                    pen.circle((left, top), r, colour)
                else:
                    outline = [(left + dx * r, top + dy * r) for dx, dy in _CORNERS[layer.shape]]
                    pen.polygon(outline, colour)

        for layer in film.layers:
            if layer.shape == "cell":
                draw(layer)
        ends = at_frame(film.links, frame)
        for at in range(0, len(ends), 4):
            pen.line([point(*ends[at : at + 2]), point(*ends[at + 2 : at + 4])], f"{MUTED}50")
        for layer in film.layers:
            if layer.shape not in ("", "cell"):
                draw(layer)
        pen.rectangle([0, 0, width - 1, height - 1], outline=RULE, width=2)
        return image

    def _panel(self, layer: Layer) -> Image.Image:
        """The type's name, its classes' sizes over the run, and its legend."""
        colouring, ticks = layer.colourings[layer.chosen], self._film.ticks
        entries = list(zip(colouring.labels, colouring.colours, strict=True)) * bool(colouring.name)
        rows = (len(entries) + 3) // 4
        image = Image.new("RGB", (_PANEL, _STRIP + _LINE * (rows + 3)), WHITE)
        pen, floor = ImageDraw.Draw(image), _LINE + _STRIP
        title = f"{layer.name} by {colouring.name}" if colouring.name else layer.name
        pen.text(
            (0, 0), clipped(f"{_SIGNS.get(layer.shape, '')}{title}", _PANEL, 26), INK, self._font
        )
        if not colouring.name and len({*layer.totals}) == 1:
            return image.crop((0, 0, _PANEL, 2 * _LINE))
        wide, most = _PANEL / len(ticks), max(1, *layer.totals)
        for frame, total in enumerate(layer.totals):
            counts, top = Counter(at_frame(colouring.codes, frame)), float(floor)
            for code in filter(counts.get, reversed(colouring.order)):
                bottom, top = top, top - _STRIP * counts[code] / counts.total() * total / most
                box = [frame * wide, top, (frame + 1) * wide, bottom]
                pen.rectangle(box, colouring.colours[code])
        axes = f"How many, up to {most:,}, from t = 0 to {ticks[-1]}"
        pen.text((0, floor + 6), axes, MUTED, self._font)
        for at, (label, colour) in enumerate(entries):
            left, top = at % 4 * _PANEL / 4, floor + _LINE * (1.2 + at // 4)
            pen.rectangle([left, top + 3, left + 22, top + 25], colour)
            pen.text((left + 30, top), clipped(label, _PANEL / 4 - 34, 25), INK, self._font)
        return image
