"""Missions drawn at random across the demo town, repaired, and judged independently."""
