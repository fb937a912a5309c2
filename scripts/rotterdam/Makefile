# Ghost reflections in the shallow ground at Rotterdam: chapter 2 of Shirmohammadi's thesis, on
# modelled records. It writes $(OUT)/report.html.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/rotterdam

# From the thesis.
SURVEY := sources=30:110:1 receivers=45.25:95.25:0.5 ricker=45 physics=acoustic

# Assumed.
MODEL     := $(HERE)rotterdam.toml
RECORDING := tmax=0.6 dt=0.002
# What the processing knows of the model: change these with it. The tops are of layers 2 to 4.
TOP_LAYER    := velocity=125,density=1450
TOPS         := 4.5 11.75 20.25
THINNER_TOPS := 4.5 8.53 17.03
# How far before the first reflection, and after the last, the mutes lie.
MARGIN    := 0.024
APERTURE  := 14
# The changes to layer 2. Thinning it lifts the layers below.
base      :=
lateral   := 'set=layer.2.velocity=[[45,130],[95,190]]'
gradient  := set=layer.2.velocity=140 set=layer.2.gradient=6
thinner   := set=layer.3.top=8.53 set=layer.4.top=17.03 set=layer.5.top=23.28
faster    := set=layer.2.velocity=177.21
FIELD     := sources=135:180:1 receivers=0.5:12:0.5 rolling=1 ricker=100 physics=acoustic top=absorbing tmax=0.16 dt=0.0005
FIELD_FLAWS := statics=0.0015 noise=0.1 seed=2

include $(HERE)../common.mk

MODELS   := base lateral gradient thinner faster
SURFACES := free absorbing srme
MUTES    := whole three two
FIGURES  := $(addprefix $(OUT)/,model.png shots.png ghosts.png models.png correlated.png field.png)

MONITORING := $(HERE)../monitor/Makefile

include $(HERE)scores.mk
include $(HERE)raw.mk

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(FIGURES) $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records: each model under an absorbing top, and the base under a free one.
# $($*) is the variable that has the model's name.
$(OUT)/%.model.sgy $(OUT)/%.outline.csv: $(SET)/MODEL $(SET)/%
	sf-model $(MODEL) $($*) outline=$(OUT)/$*.outline.csv > $(OUT)/$*.model.sgy

$(MODELS:%=$(OUT)/%.shots.sgy): $(OUT)/%.shots.sgy: $(OUT)/%.model.sgy $(SET)/SURVEY $(SET)/RECORDING
	$(SF_RUN) "fdmod $(SURVEY) $(RECORDING) top=absorbing" < $< > $@

$(OUT)/free.shots.sgy: $(OUT)/base.model.sgy $(SET)/SURVEY $(SET)/RECORDING
	sf-fdmod $(SURVEY) $(RECORDING) top=free < $< > $@

$(OUT)/absorbing.shots.sgy: $(OUT)/base.shots.sgy
	cp $< $@

# SRME needs the direct wave gone. A mute would take the far reflections with it, so it is
# modelled in the top layer alone and subtracted.
$(OUT)/%.direct.sgy: $(SET)/MODEL $(SET)/TOP_LAYER $(SET)/SURVEY $(SET)/RECORDING
	sf-model $(MODEL) 'set=layer=[{top=0,$(TOP_LAYER)}]' | sf-fdmod $(SURVEY) $(RECORDING) top=$* > $@

$(OUT)/reflections.sgy: $(OUT)/free.shots.sgy $(OUT)/free.direct.sgy
	sf-diff $^ > $@

$(OUT)/srme.shots.sgy: $(OUT)/reflections.sgy
	sf-srme < $< > $@

# A free surface doubles both the force and the velocity that is recorded.
$(OUT)/primaries.sgy: $(OUT)/base.shots.sgy $(OUT)/absorbing.direct.sgy
	sf-diff $^ | sf-gain scale=4 > $@

# The thesis's mutes keep from the first reflection to the third, or to the second. They are traced
# through the records' own model, which for the three surfaces is the base.
OWN_MODEL = $(OUT)/$(or $(filter $*,$(MODELS)),base).model.sgy
OWN_TOPS  = $(if $(filter thinner,$*),$(THINNER_TOPS),$(TOPS))
FIRST     = reflector:$(word 1,$(OWN_TOPS)),-$(MARGIN)
SECOND    = reflector:$(word 2,$(OWN_TOPS)),$(MARGIN)
THIRD     = reflector:$(word 3,$(OWN_TOPS)),$(MARGIN)
MUTING   := $(SET)/MARGIN $(SET)/TOPS $(SET)/THINNER_TOPS

$(OUT)/%.whole.sgy: $(OUT)/%.shots.sgy $(SET)/APERTURE
	sf-interferometry auto=1 aperture=$(APERTURE) tmax=0.3 < $< > $@

$(OUT)/%.three.sgy: $(OUT)/%.shots.sgy $(MUTING) $(SET)/APERTURE
	sf-mute top=$(FIRST) bottom=$(THIRD) velocity=$(OWN_MODEL) taper=0.01 < $< \
	| sf-interferometry auto=1 aperture=$(APERTURE) tmax=0.3 > $@

$(OUT)/%.two.sgy: $(OUT)/%.shots.sgy $(MUTING) $(SET)/APERTURE
	sf-mute top=$(FIRST) bottom=$(SECOND) velocity=$(OWN_MODEL) taper=0.01 < $< \
	| sf-interferometry auto=1 aperture=$(APERTURE) tmax=0.3 > $@

$(OUT)/faster.shift.csv: $(OUT)/faster.two.sgy $(OUT)/base.two.sgy
	sf-ghostshift $< baseline=$(OUT)/base.two.sgy window=0.055,0.125 stacked=1 > $@

# Section 2.4: ghosts at offset by cross-correlation, and a velocity analysis on them.
$(OUT)/%.correlated.sgy: $(OUT)/%.shots.sgy $(MUTING)
	sf-mute top=$(FIRST) bottom=$(SECOND) velocity=$(OWN_MODEL) taper=0.01 < $< \
	| sf-interferometry side=sum aperture=30 tmax=0.3 > $@

$(OUT)/%.picks.csv $(OUT)/%.semblance.sgy: $(OUT)/%.correlated.sgy
	sf-window 'where=distance <= 9 and 65 <= x <= 75' < $< | sf-mute top=line:0.025,220 taper=0.01 | sf-sort cdp \
	| sf-velan vmin=100 vmax=260 nv=160 supergather=8 every=8 picks=$(OUT)/$*.picks.csv > $(OUT)/$*.semblance.sgy

# The field case: an end-on spread, with statics.
$(OUT)/field.model.sgy $(OUT)/field.outline.csv &: $(HERE)field.toml
	sf-model $< outline=$(OUT)/field.outline.csv > $(OUT)/field.model.sgy

$(OUT)/field.sgy: $(OUT)/field.model.sgy $(SET)/FIELD $(SET)/FIELD_FLAWS
	$(SF_RUN) "fdmod $(FIELD)" < $< | sf-mute top=line:0.015,125 taper=0.005 | sf-record $(FIELD_FLAWS) \
	| sf-mute velocity=$< top=reflector:4,-0.016 bottom=reflector:6,0.016 taper=0.005 > $@

$(OUT)/field-sources.sgy $(OUT)/field-receivers.sgy: $(OUT)/field-%.sgy: $(OUT)/field.sgy
	sf-interferometry auto=1 sum-over=$* aperture=5 min-sources=4 tmax=0.05 < $< > $@

# Figures.
$(OUT)/model.png: $(MODELS:%=$(OUT)/%.model.sgy)
	sf-plot $^ out=$@ at=1 columns=3 size=13,6 $(MODELS:%=label=%)

$(OUT)/shots.png: $(SURFACES:%=$(OUT)/%.shots.sgy)
	sf-plot $^ out=$@ at=70 label='Free surface' label='Absorbing top' label='Free surface, after SRME'

$(OUT)/ghosts.png: $(foreach surface,$(SURFACES),$(MUTES:%=$(OUT)/$(surface).%.sgy))
	sf-plot $^ out=$@ tmin=0.03 columns=3 size=13,10 clip=99.5 \
	$(foreach surface,$(SURFACES),'label=$(surface), unmuted' 'label=$(surface), reflections 1 to 3' 'label=$(surface), reflections 1 and 2')

$(OUT)/models.png: $(MODELS:%=$(OUT)/%.three.sgy) $(MODELS:%=$(OUT)/%.two.sgy)
	sf-plot $^ out=$@ tmin=0.03 columns=5 size=15,8 clip=99.5 $(MODELS:%='label=%, 1 to 3') $(MODELS:%='label=%, 1 and 2')

$(OUT)/%.near.sgy: $(OUT)/%.correlated.sgy
	sf-window key=distance max=12 < $< > $@

$(OUT)/correlated.png: $(OUT)/base.near.sgy $(OUT)/thinner.near.sgy $(OUT)/faster.near.sgy
	sf-plot $^ out=$@ at=70.25 tmin=0.02 tmax=0.2 label=base label=thinner label=faster

$(OUT)/field.png: $(OUT)/field-receivers.sgy $(OUT)/field-sources.sgy $(OUT)/field-sources.true.csv
	sf-plot $(filter %.sgy,$^) out=$@ tmin=0.008 tmax=0.04 size=12,4.5 overlay=$(OUT)/field-sources.true.csv \
	label='Summed over receivers' label='Summed over sources'
