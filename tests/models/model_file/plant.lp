\ The same model as plant.mps
Maximize
 PROFIT: 30 TABLES + 8.5 BOARDS - 100
Subject To
 CAP1: 4 TABLES + BOARDS <= 100
 CAP2: 2 TABLES + 1.5 BOARDS <= 80
 DEM1: TABLES >= 10
 DEM2: BOARDS >= 20
 MIX: -15 <= TABLES - BOARDS <= 5
Bounds
 TABLES <= 40
General
 TABLES
End
