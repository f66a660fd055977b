NAME          PLANT
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  CAP1
 L  CAP2
 G  DEM1
 G  DEM2
 L  MIX
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    TABLES    PROFIT            30.0   CAP1               4.0
    TABLES    CAP2               2.0   DEM1               1.0
    TABLES    MIX                1.0
    MARKER    'MARKER'                 'INTEND'
    BOARDS    PROFIT             8.5   CAP1               1.0
    BOARDS    CAP2               1.5   DEM2               1.0
    BOARDS    MIX               -1.0
RHS
    RHS       PROFIT           100.0   CAP1             100.0
    RHS       CAP2              80.0   DEM1              10.0
    RHS       DEM2              20.0   MIX                5.0
RANGES
    RNG       MIX               20.0
BOUNDS
 UP BND       TABLES            40.0
ENDATA
