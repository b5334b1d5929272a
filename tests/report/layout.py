"""Labels that collide, measured as matplotlib draws them."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg

from hamcli.report.sheets import saved


def _labels(axes):
    yield axes._left_title
    if axes.get_legend() and axes.get_legend().get_window_extent().y0 >= axes.bbox.y1 - 1:
        yield from axes.get_legend().get_texts()
    yield from (text for text in axes.texts if not axes.bbox.contains(*text.get_window_extent().p0))
    for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
        low, high = sorted(axis.get_view_interval())
        yield axis.label
        yield from (tick.label1 for tick in axis._update_ticks() if low <= tick.get_loc() <= high)


def collisions(figure):
    """Pairs of labels that overlap, and labels that run off the figure."""
    saved(figure, "svg")
    FigureCanvasAgg(figure).draw()
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    texts += [text for axes in figure.axes for text in _labels(axes)]
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts if text.get_text()]
    found = [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]
    return found + [(a, "edge") for a, box in boxes if not all(figure.bbox.contains(*p) for p in (box.p0, box.p1))]
