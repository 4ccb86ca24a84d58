NAME          FEED
ROWS
 N  COST
 E  TONNES
 G  PROTEIN
 L  FIBRE
COLUMNS
    BARLEY    COST      190   TONNES    1
    BARLEY    PROTEIN   0.11  FIBRE     0.05
    SOY       COST      420   TONNES    1
    SOY       PROTEIN   0.46  FIBRE     0.06
    BRAN      COST      140   TONNES    1
    BRAN      PROTEIN   0.15  FIBRE     0.11
RHS
    RHS       TONNES    100   PROTEIN   19
    RHS       FIBRE     7
ENDATA
