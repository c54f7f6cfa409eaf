"""Maintenance routing: lines on which every aircraft gets its checks in time."""
