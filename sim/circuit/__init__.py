"""One channel around its MCU: input circuits, relays and supply."""
