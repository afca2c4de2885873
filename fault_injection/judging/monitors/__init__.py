"""A monitor for each requirement that a run can break.

They read what was done to the escalator, how its band moved, and the true state of the contacts. They never
read the firmware's opinion, so they serve any firmware.
"""
