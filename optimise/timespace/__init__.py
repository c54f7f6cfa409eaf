"""The time-space network: where a plan's aircraft are through the week, and the hours that they fly."""
