"""The parameters that the papers print."""

from typing import Any

# Kimura, Yamada and Osaki (1992), in months.
KIMURA: dict[str, Any] = {"a": 4583.1, "p": 0.28, "b1": 0.097440, "b2": 0.057816}
# Furuyama's hardest case. He gives only h and g: this b reaches 99 % of the total in 20 steps.
FURUYAMA: dict[str, Any] = {"a": 1000.0, "b": 0.640855, "h": 0.5, "g": 5.0}
# Inoue and Yamada (2008), for their first data set, in weeks and coverage.
INOUE: dict[str, Any] = {"alpha": 0.17555, "rho": 0.00415007, "beta": 0.95652}
# The second model of Yamada, Kimura, Teraue and Osaki (1993), for Ohba's data. A fit finds their first.
MODIFIED_EXPONENTIAL: dict[str, Any] = {"a": 538.3, "p": 0.9, "b1": 0.05503, "b2": 0.01564}
