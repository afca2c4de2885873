"""The Okabe-Ito colours, which stay apart for colour-blind readers, and three greys."""

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
INK = "#1f2933"
GREY = "#6b7280"
GRID = "#e5e7eb"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
