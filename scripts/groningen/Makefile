# Monitoring the Groningen reservoir by its ghost reflection: chapters 3 and 4 of Shirmohammadi's
# thesis, on modelled records. It writes $(OUT)/report.html.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/groningen

# From the thesis: pore pressures in MPa.
BASELINE  := 8
PRESSURES := 30 20 10 5

# Assumed. The reservoir is layer 5 of the model, between the depths in LAYER.
MODEL      := $(HERE)groningen.toml
VELOCITIES := $(HERE)pressures.csv
LAYER      := 2840,3080
SURVEY     := sources=-1600:1600:25 receivers=-500:500:25 ricker=18 physics=acoustic top=absorbing tmin=3.6 tmax=4.8 dt=0.004
NOISE      := noise=0.05 noise-band=2,6,40,60
APERTURE   := 1100
WIDTH      := 0.16
WINDOW     := 0.13,0.31
# The monitor surveys of the last part: a slower near surface, a stretched caprock, and statics.
OVERBURDEN := set=layer.1.velocity=712 set=layer.4.velocity=2545
FLAWS      := statics=0.004

include $(HERE)../common.mk

METHODS := muted separated normalised deconvolution
RESULTS := $(addprefix $(OUT)/,model.png shot.png ghosts.png positions.png shifts.png amplitudes.png changed.png)
RESULTS += $(addprefix $(OUT)/,shifts.summary.csv amplitudes.summary.csv changed.summary.csv)

include $(HERE)geometry.mk
MONITORING := $(HERE)../monitor/Makefile

include $(HERE)scores.mk
include $(HERE)raw.mk

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records at each pressure: p20.shots.sgy is at 20 MPa. Each survey has noise of its own.
$(OUT)/model.sgy: $(SET)/MODEL $(SET)/VELOCITIES $(SET)/BASELINE
	sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$(BASELINE) | sf-window key=x min=0 max=400 > $@

$(OUT)/p%.shots.sgy: $(SET)/MODEL $(SET)/VELOCITIES $(SET)/SURVEY $(SET)/NOISE
	sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$* | $(SF_RUN) "fdmod $(SURVEY)" | sf-record $(NOISE) seed=$* > $@

$(OUT)/changed%.shots.sgy: $(SET)/MODEL $(SET)/VELOCITIES $(SET)/SURVEY $(SET)/NOISE $(SET)/OVERBURDEN $(SET)/FLAWS
	sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$* $(OVERBURDEN) | sf-fdmod $(SURVEY) \
	| sf-record $(NOISE) $(FLAWS) seed=1$* > $@

# Equation 3.2: keep the reservoir's two reflections, and sum their autocorrelations.
$(OUT)/%.muted.sgy: $(OUT)/%.shots.sgy $(OUT)/model.sgy $(SET)/LAYER $(SET)/WIDTH
	sf-mute layer=$(LAYER) velocity=$(OUT)/model.sgy width=$(WIDTH) < $< > $@

$(OUT)/%.ghost.sgy: $(OUT)/%.muted.sgy $(SET)/APERTURE
	sf-interferometry auto=1 tmax=0.4 aperture=$(APERTURE) < $< > $@

# Equations 3.3 to 3.8: the ghost's shift at each position, and stacked.
BEFORE := $(OUT)/p$(BASELINE).ghost.sgy

$(OUT)/%.each.csv: $(OUT)/%.ghost.sgy $(BEFORE) $(SET)/BASELINE $(SET)/WINDOW
	sf-ghostshift baseline=$(BEFORE) window=$(WINDOW) < $< > $@

$(OUT)/%.stacked.csv: $(OUT)/%.ghost.sgy $(BEFORE) $(SET)/BASELINE $(SET)/WINDOW
	sf-ghostshift baseline=$(BEFORE) window=$(WINDOW) stacked=1 < $< > $@

# Chapter 4: the ghost's amplitude, by each of the METHODS.
$(OUT)/p%.near.sgy: $(OUT)/p%.shots.sgy
	sf-window key=distance max=500 < $< > $@

$(addprefix $(OUT)/p%.,$(METHODS:=.csv)): $(OUT)/p%.near.sgy $(OUT)/model.sgy $(SET)/LAYER
	for method in $(METHODS); do \
	sf-ghostamp method=$$method layer=$(LAYER) velocity=$(OUT)/model.sgy stacked=1 < $< > $(OUT)/p$*.$$method.csv; done

# Beyond the thesis: the overburden changes too. The plain shift is that of the reservoir's base.
$(OUT)/%.zero-offset.sgy: $(OUT)/%.shots.sgy $(OUT)/model.sgy
	sf-nmo velocity=$(OUT)/model.sgy < $< | sf-window key=distance max=300 \
	| sf-sort gx | sf-stack key=gx | sf-sethdr sx=gx | sf-geom > $@

$(OUT)/changed%.plain.csv: $(OUT)/changed%.zero-offset.sgy $(OUT)/p$(BASELINE).zero-offset.sgy
	sf-ghostshift baseline=$(OUT)/p$(BASELINE).zero-offset.sgy window=4.07,4.3 stacked=1 < $< > $@

# Figures.
HIGHEST := $(firstword $(PRESSURES))

$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@ at=1,2 columns=2 size=8,5

$(OUT)/shot.png: $(OUT)/p$(BASELINE).shots.sgy $(OUT)/p$(BASELINE).muted.sgy
	sf-plot $^ out=$@ at=500 label=Recorded label=Muted

$(OUT)/ghosts.png: $(BEFORE) $(OUT)/p$(HIGHEST).ghost.sgy $(SET)/PRESSURES
	sf-plot $(filter %.sgy,$^) out=$@ tmin=0.1 tmax=0.35 kind=wiggle clip=100 'label=$(BASELINE) MPa' 'label=$(HIGHEST) MPa'

$(OUT)/p%.positions.csv: $(OUT)/p%.each.csv
	sf-table $< pressure=$* 'delay=1000*shift' 'bound=1960*sigma' > $@

$(OUT)/positions.png: $(PRESSURES:%=$(OUT)/p%.positions.csv) $(SET)/PRESSURES
	sf-table $(filter %.csv,$^) | sf-plot out=$@ x=x y=delay error=bound by=pressure 'ylabel=Shift (ms), with its 95% interval'

$(OUT)/shifts.png: $(OUT)/shifts.csv
	sf-table $< 'measured=1000*shift' 'expected=1000*expected' | sf-plot out=$@ x=pressure y=measured,expected 'ylabel=Stacked shift (ms)'

$(OUT)/amplitudes.png: $(OUT)/amplitudes.csv
	sf-plot $< out=$@ y=muted,separated,true_product,normalised,deconvolution,true_ratio 'ylabel=Change from the baseline (%)'

$(OUT)/changed.png: $(OUT)/changed.csv
	sf-table $< 'ghost=1000*shift' 'reservoir_base=1000*plain' 'expected=1000*expected' \
	| sf-plot out=$@ x=pressure y=ghost,expected,reservoir_base 'ylabel=Shift (ms)'
