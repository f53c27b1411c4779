"""The colours and the font of every figure. ``assets/base.css`` has the same for the page."""

FONT = '"Segoe UI", -apple-system, Roboto, "Helvetica Neue", Arial, sans-serif'

INK = "#1b2733"
MUTED = "#566573"
PAPER = "#ffffff"
WASH = "#f2f5f7"
GRID = "#e8ecf0"
OBSERVED = "#aab6c2"
NO_DATA = "#d5d9de"
ACCENT = "#0b6587"
WORSE = "#b8431f"
BETTER = ACCENT

# Told apart with any common colour blindness. Past the first, pair them with a dash or a label.
SERIES = (ACCENT, "#d9822b", "#7a5aa6", "#2f9a77", "#b8431f", "#5aa9d6", "#8a7a12", MUTED)
DASHES = ("solid", "dash", "dot", "dashdot")

# From low to high. Each changes steadily in lightness, so it survives colour blindness and a grey
# printer.
SEQUENTIAL = (
    "#fdf6e3",
    "#fde3a7",
    "#fbc177",
    "#f4934f",
    "#e0603a",
    "#b7342f",
    "#7f1c33",
    "#45102b",
)
BLUES = ("#eef5f9", "#c6dfec", "#8fbfdc", "#5597c4", "#2b6ca6", "#173f73")
DIVERGING = ("#14577a", "#4f93b8", "#aecfe0", "#f3f1ec", "#f6c5a0", "#df7f4c", "#a63a1b")


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
