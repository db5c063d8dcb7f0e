"""Laying the stock in a bond: the plan, its slots, and a piece for each."""
