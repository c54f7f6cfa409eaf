"""A booking control to start from. Name it in a study file:

[replay]
control = "my_control:KeepSeatsForTheDearest"
"""

import numpy as np

from sim.network import FloatArray, Products
from sim.replay.controls import Sales


class KeepSeatsForTheDearest:
    """Each leg keeps back from every other class as many seats as the dearest is still expected to want."""

    def __init__(self, products: Products, fare: FloatArray) -> None:
        self.products = products
        self.dearest = products.fare_class == 0

    def protect(self, sales: Sales) -> FloatArray:
        """A product sells while each of its legs has more seats left than are protected from it."""
        wanted = self.products.by_leg(np.array([sales.to_come * self.dearest]), len(sales.left))[0]
        return np.where(self.dearest[:, None], 0.0, wanted[self.products.legs])
