# The Wieringermeer landfill study of Konstantaki et al. (2015), on modelled vibrator records.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/landfill

# From the paper.
SOURCES     := 0:32:1
RECEIVERS   := 4:27.5:0.5
BAND        := 4,10,160,200
LOSS        := 1.3
SIDE        := mixed
SI_BAND     := 5,35,95,110
NOTCH       := 50
MIN_FOLD    := 6
AGC         := 0.03
STACK_BAND  := 10,35,95,110
REJECT_BAND := 5,35,95,110
MATCHING    := filter-samples=21 window-samples=100 traces=5

# Assumed.
EVENTS := direct=100,0.5 surface-wave=120,85,6 reflection=0.09,110,0.5 reflection=0.19,128,0.8 \
          reflection=0.38,128,-0.4 diffraction=12,4,105,0.3 diffraction=20,8,120,0.3
FIELD  := sweep=10,200,2 sweep-variation=0.3 repeats=2 noise=0.3 hum=0.5
TOP_MUTE      := line:0.015,200
BOTTOM_MUTE   := 0.3
SURGICAL_MUTE := fan=75,105,0.02
MIN_SOURCES   := 1
SCAN          := vmin=70 vmax=250 supergather=5 every=5
STRETCH       := 1.5
STRETCH_TAPER := 0.005
SHOW_AT       := 20
SHOW_TMAX     := 0.3

include $(HERE)../common.mk
include $(HERE)../line/stacks.mk

all: $(STACKS) $(FIGURES)

$(OUT)/vibrograms.sgy $(OUT)/sweeps.sgy &: $(call uses,SOURCES RECEIVERS EVENTS FIELD)
	sf-synth sources=$(SOURCES) receivers=$(RECEIVERS) tmax=0.6 ricker=55 q=40 $(EVENTS) $(FIELD) \
	signatures=$(OUT)/sweeps.sgy > $(OUT)/vibrograms.sgy

$(OUT)/shots.sgy: $(OUT)/vibrograms.sgy $(OUT)/sweeps.sgy
	sf-vibdecon signature=$(OUT)/sweeps.sgy length=0.6 < $< | sf-stack key=sx,gx > $@
