"""Entry point: run the control cycle for ever, and drop the relays if anything ends it."""

from board import Board
from controller import Controller

board = Board()
controller = Controller(board)
try:
    while True:
        controller.cycle()
        board.sleep()
finally:
    controller.halt()
