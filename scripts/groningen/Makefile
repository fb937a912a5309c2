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
RESULTS += $(addprefix $(OUT)/,shifts.csv amplitudes.csv changed.csv)
STUDIES := source-spacing receiver-spacing aperture virtual-receivers
RESULTS += $(STUDIES:%=$(OUT)/%.png)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records at each pressure. Each survey has noise of its own.
at_pressure = sf-model $(MODEL) set=layer.5.velocity=$(VELOCITIES):$1

$(OUT)/model.sgy: $(call uses,MODEL VELOCITIES BASELINE)
	$(call at_pressure,$(BASELINE)) | sf-window key=x min=0 max=400 > $@

$(OUT)/p%.shots.sgy: $(call uses,MODEL VELOCITIES SURVEY NOISE)
	$(call at_pressure,$*) | $(call heavy,fdmod $(SURVEY)) | sf-record $(NOISE) seed=$* > $@

$(OUT)/changed%.shots.sgy: $(call uses,MODEL VELOCITIES SURVEY NOISE OVERBURDEN FLAWS)
	$(call at_pressure,$*) $(OVERBURDEN) | sf-fdmod $(SURVEY) | sf-record $(NOISE) $(FLAWS) seed=1$* > $@

# Equation 3.2: keep the reservoir's two reflections, and sum their autocorrelations.
$(OUT)/%.muted.sgy: $(OUT)/%.shots.sgy $(OUT)/model.sgy $(call uses,LAYER WIDTH)
	sf-mute layer=$(LAYER) velocity=$(OUT)/model.sgy width=$(WIDTH) < $< > $@

autocorrelate = sf-interferometry auto=1 tmax=0.4 aperture=$(APERTURE)

$(OUT)/%.ghost.sgy: $(OUT)/%.muted.sgy $(call uses,APERTURE)
	$(autocorrelate) < $< > $@

# Equations 3.3 to 3.8, and the pressure that each shift implies.
shift_from = sf-ghostshift window=$(WINDOW) baseline=$1
BEFORE    := $(OUT)/p$(BASELINE).ghost.sgy $(call uses,WINDOW BASELINE)
expected   = use=v:$(VELOCITIES) pressure=$1 'v0=interpolate($(BASELINE),v.pressure,v.velocity)' 'v1=interpolate($1,v.pressure,v.velocity)' \
	'time=2*(max($(LAYER))-min($(LAYER)))/v0' 'expected=time*(v0/v1-1)'
errors     = 'error=mean(abs(each.shift/expected-1))' 'stacked_error=abs(all.shift/expected-1)'
judge      = sf-table use=each:<($(call shift_from,$(word 2,$^)) < $<) use=all:<($(call shift_from,$(word 2,$^)) stacked=1 < $<) \
	$(call expected,$*) ghost_time=all.time shift=all.shift sigma=all.sigma $(errors) \
	'recovered=interpolate(v0*(1+all.dv_v),v.velocity,v.pressure)' 'scatter=std(interpolate(v0*(1+each.dv_v),v.velocity,v.pressure))'

$(OUT)/p%.shift.csv: $(OUT)/p%.ghost.sgy $(BEFORE)
	$(judge) > $@

$(OUT)/p%.positions.csv: $(OUT)/p%.ghost.sgy $(BEFORE)
	$(call shift_from,$(word 2,$^)) < $< | sf-table - pressure=$* 'delay=1000*shift' 'bound=1960*sigma' > $@

$(OUT)/shifts.csv: $(PRESSURES:%=$(OUT)/p%.shift.csv)
	sf-table $^ > $@

# Chapter 4: amplitudes against the reflection coefficients at the reservoir's top and bottom.
amplitude = <(sf-ghostamp method=$1 layer=$(LAYER) velocity=$(OUT)/model.sgy stacked=1 < $2)

$(OUT)/p%.near.sgy: $(OUT)/p%.shots.sgy
	sf-window key=distance max=500 < $< > $@

$(OUT)/p%.amplitude.csv: $(OUT)/p%.near.sgy $(OUT)/model.sgy
	sf-table $(foreach m,$(METHODS),use=$m:$(call amplitude,$m,$<) $m=$m.amplitude) $(call expected,$*) \
	'top=(2350*v1-2450*2550)/(2350*v1+2450*2550)' 'bottom=(2600*2500-2350*v1)/(2600*2500+2350*v1)*(1-top**2)' > $@

change = '$1=100*(($2)/($(subst @,b.,$3))-1)'

$(OUT)/amplitudes.csv: $(PRESSURES:%=$(OUT)/p%.amplitude.csv) $(OUT)/p$(BASELINE).amplitude.csv
	sf-table $(filter-out $(lastword $^),$^) use=b:$(lastword $^) $(foreach m,$(METHODS),$(call change,$m,$m,@$m)) \
	$(call change,true_product,top*bottom,@top*@bottom) $(call change,true_ratio,bottom/top,@bottom/@top) \
	keep=pressure,muted,separated,true_product,normalised,deconvolution,true_ratio > $@

# Beyond the thesis: the overburden changes too. The plain shift is that of the reservoir's base.
zero_offset = <(sf-nmo velocity=$(OUT)/model.sgy < $(OUT)/$1.shots.sgy | sf-window key=distance max=300 \
	| sf-sort gx | sf-stack key=gx | sf-sethdr sx=gx | sf-geom)

$(OUT)/changed%.plain.csv: $(OUT)/changed%.shots.sgy $(OUT)/p$(BASELINE).shots.sgy $(OUT)/model.sgy
	sf-ghostshift $(call zero_offset,changed$*) baseline=$(call zero_offset,p$(BASELINE)) window=4.07,4.3 stacked=1 > $@

$(OUT)/changed%.shift.csv: $(OUT)/changed%.ghost.sgy $(BEFORE) $(OUT)/changed%.plain.csv
	$(judge) use=plain:$(lastword $^) plain=plain.shift > $@

$(OUT)/changed.csv: $(PRESSURES:%=$(OUT)/changed%.shift.csv)
	sf-table $^ > $@

# The geometry study, at the smallest change: STUDY-VALUE keeps some of the traces.
SMALLEST          := 10
source-spacing    := 25 50 100 200 400
receiver-spacing  := 25 50 100 250 500
aperture          := 100 200 400 800 1100
virtual-receivers := 1 3 9 21 41
thin_source-spacing    = sf-window 'where=sx % $1 == 0' | $(autocorrelate)
thin_receiver-spacing  = sf-window 'where=gx % $1 == 0 and abs(sx) <= 500' | $(autocorrelate) sum-over=receivers
thin_aperture          = $(autocorrelate) aperture=$1
thin_virtual-receivers = sf-window 'where=abs(gx) < 12.5 * $1' | $(autocorrelate)

define geometry_study
$(OUT)/$1-%.before.sgy: $(OUT)/p$(BASELINE).muted.sgy $(call uses,APERTURE)
	< $$< $$(call thin_$1,$$*) > $$@

$(OUT)/$1-%.after.sgy: $(OUT)/p$(SMALLEST).muted.sgy $(call uses,APERTURE)
	< $$< $$(call thin_$1,$$*) > $$@

$(OUT)/$1-%.row.csv: $(OUT)/$1-%.after.sgy $(OUT)/$1-%.before.sgy $(call uses,WINDOW)
	sf-table use=each:<($$(call shift_from,$$(word 2,$$^)) < $$<) use=all:<($$(call shift_from,$$(word 2,$$^)) stacked=1 < $$<) \
	$$(call expected,$(SMALLEST)) $$(errors) value=$$* 'per_position=100*error' 'stacked=100*stacked_error' > $$@

$(OUT)/$1.csv: $($1:%=$(OUT)/$1-%.row.csv)
	sf-table $$^ keep=value,per_position,stacked > $$@

$(OUT)/$1.png: $(OUT)/$1.csv
	sf-plot $$< out=$$@ y=per_position,stacked log=x size=6,3.2 'xlabel=$(subst -, ,$1)$(if $(findstring virtual,$1),, (m))' 'ylabel=Error of the shift (%)'
endef
$(foreach study,$(STUDIES),$(eval $(call geometry_study,$(study))))

# Figures.
$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@ at=1,2 columns=2 size=8,5

$(OUT)/shot.png: $(OUT)/p$(BASELINE).shots.sgy $(OUT)/p$(BASELINE).muted.sgy
	sf-plot $^ out=$@ at=500 label=Recorded label=Muted

$(OUT)/ghosts.png: $(foreach p,$(BASELINE) $(firstword $(PRESSURES)),$(OUT)/p$p.ghost.sgy)
	sf-plot $^ out=$@ tmin=0.1 tmax=0.35 kind=wiggle clip=100 $(foreach p,$(BASELINE) $(firstword $(PRESSURES)),'label=$p MPa')

$(OUT)/positions.png: $(PRESSURES:%=$(OUT)/p%.positions.csv)
	sf-table $^ | sf-plot out=$@ x=x y=delay error=bound by=pressure 'ylabel=Shift (ms), with its 95% interval'

$(OUT)/shifts.png: $(OUT)/shifts.csv
	sf-table $< 'measured=1000*shift' 'expected=1000*expected' | sf-plot out=$@ x=pressure y=measured,expected 'ylabel=Stacked shift (ms)'

$(OUT)/amplitudes.png: $(OUT)/amplitudes.csv
	sf-plot $< out=$@ y=muted,separated,true_product,normalised,deconvolution,true_ratio 'ylabel=Change from the baseline (%)'

$(OUT)/changed.png: $(OUT)/changed.csv
	sf-table $< 'ghost=1000*shift' 'reservoir_base=1000*plain' 'expected=1000*expected' \
	| sf-plot out=$@ x=pressure y=ghost,expected,reservoir_base 'ylabel=Shift (ms)'
