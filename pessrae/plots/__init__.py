"""Figures for commands and reports. Each module draws one topic; `style` holds what they share."""
