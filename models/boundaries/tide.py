"""The speeds of the tidal constituents, and the origin of their phases."""

CONSTITUENT_SPEEDS_DEG_H = {
    "MSF": 1.0158958,
    "Q1": 13.3986609,
    "O1": 13.9430356,
    "P1": 14.9589314,
    "K1": 15.0410686,
    "MU2": 27.9682084,
    "N2": 28.4397295,
    "NU2": 28.5125831,
    "M2": 28.9841042,
    "L2": 29.5284789,
    "S2": 30.0,
    "K2": 30.0821373,
    "MK3": 44.0251729,
    "MN4": 57.4238337,
    "M4": 57.9682084,
    "MS4": 58.9841042,
    "M6": 86.9523127,
}

EPOCH_H = 262_968  # 2000-01-01T00:00Z in hours since 1970, from which phases are counted
