# Settings for profile 5 at Fontaines Salées, the example line of Hermann Zeyen's PyRefra.
# They were chosen from its gathers and spectra: surface waves at 100 to 300 m/s, below 45 Hz.

TMAX          := 0.7
DT            := 0.002
BAND          := 35,55,150,200
TOP_MUTE      := line:0.025,2500
SURGICAL_MUTE := fan=100,300,0.1
SI_BAND       := 35,55,150,200
STACK_BAND    := 25,45,150,200
SCAN          := vmin=200 vmax=2000 supergather=61 every=30
AGC           := 0.1
SHOW_TMAX     := 0.45
