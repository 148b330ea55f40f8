"""What the paper reports for its ten instances of each table, which are not public."""

from typing import NamedTuple


class Published(NamedTuple):
    lp: float
    sdp: float
    phi: float  # by the subgradient method, so from above
    seconds: float  # for `phi`, with MATLAB and CPLEX on a 2.6 GHz laptop


TABLES = {
    3: [
        Published(34.94, 32.67, 31.68, 308.83),
        Published(31.85, 29.10, 28.46, 397.14),
        Published(36.68, 33.13, 32.27, 307.71),
        Published(40.14, 39.41, 38.16, 217.22),
        Published(49.91, 48.72, 47.40, 143.48),
        Published(31.33, 29.98, 28.87, 367.37),
        Published(39.21, 35.11, 33.77, 268.27),
        Published(49.55, 47.40, 45.72, 150.12),
        Published(57.41, 56.23, 55.28, 108.58),
        Published(29.39, 27.83, 26.77, 439.08),
    ],
    4: [
        Published(931.11, 725.16, 709.35, 779.25),
        Published(983.86, 799.72, 781.81, 379.62),
        Published(955.62, 736.83, 716.21, 436.52),
        Published(953.41, 747.08, 730.87, 406.91),
        Published(941.52, 720.87, 701.62, 812.48),
        Published(997.60, 791.47, 773.96, 345.85),
        Published(924.80, 726.51, 708.98, 541.82),
        Published(951.17, 733.24, 716.46, 501.41),
        Published(972.19, 779.59, 760.89, 495.07),
        Published(958.79, 762.18, 743.88, 492.61),
    ],
    5: [
        Published(75.35, 75.35, 73.54, 332.92),
        Published(127.41, 127.10, 125.75, 178.28),
        Published(114.47, 114.33, 113.13, 204.99),
        Published(195.29, 194.30, 192.70, 227.40),
        Published(204.48, 202.64, 201.64, 424.53),
        Published(258.05, 257.13, 255.24, 168.45),
        Published(97.24, 97.42, 95.64, 207.50),
        Published(331.11, 328.29, 327.50, 23.06),
        Published(83.92, 83.91, 82.73, 300.69),
        Published(41.73, 41.73, 40.57, 1112.64),
    ],
    6: [
        Published(1144, 1133.92, 1131.07, 8452.63),
        Published(382.22, 379.61, 377.62, 19761.31),
        Published(1345.70, 1330.11, 1328.49, 38.39),
        Published(386.28, 384.24, 382.59, 14026.03),
        Published(748.67, 739.46, 736.40, 18706.46),
        Published(1261.12, 1254.80, 1252.66, 7252.90),
        Published(639.89, 633.04, 630.46, 24719.21),
        Published(1127.60, 1118.89, 1115.93, 8460.81),
        Published(1333.53, 1316.79, 1314.88, 38.69),
        Published(1290.90, 1283.80, 1281.62, 370.50),
    ],
}

# The k at which the bound in Figure 1 is highest, for n = 25.
PEAKS = {"Uniform(0, 1)": 18, "Exponential(1)": 15, "Pareto(2)": 13}
