"""From the causes that the channels show to the parts that may have failed."""
