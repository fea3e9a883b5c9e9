"""A figure as the content of a file."""

import io

from matplotlib.figure import Figure


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
