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
RESULTS  := $(addprefix $(OUT)/,model.png shots.png ghosts.png models.png correlated.png field.png srme.csv faster.shift.csv)
RESULTS  += $(SURFACES:%=$(OUT)/%.times.csv) $(MODELS:%=$(OUT)/%.ghost.csv) $(foreach m,base thinner faster,$(OUT)/$m.picks.csv)
RESULTS  += $(addprefix $(OUT)/field-,sources.csv receivers.csv sources.true.csv receivers.true.csv)

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The records: each model under an absorbing top, and the base under a free one.
$(foreach m,$(MODELS),$(eval $(OUT)/$m.model.sgy $(OUT)/$m.outline.csv: $(call uses,$m)))

$(OUT)/%.model.sgy $(OUT)/%.outline.csv: $(call uses,MODEL)
	sf-model $(MODEL) $($*) outline=$(OUT)/$*.outline.csv > $(OUT)/$*.model.sgy

$(MODELS:%=$(OUT)/%.shots.sgy): $(OUT)/%.shots.sgy: $(OUT)/%.model.sgy $(call uses,SURVEY RECORDING)
	$(call heavy,fdmod $(SURVEY) $(RECORDING) top=absorbing) < $< > $@

$(OUT)/free.shots.sgy: $(OUT)/base.model.sgy $(call uses,SURVEY RECORDING)
	sf-fdmod $(SURVEY) $(RECORDING) top=free < $< > $@

$(OUT)/absorbing.shots.sgy: $(OUT)/base.shots.sgy
	cp $< $@

# SRME needs the direct wave gone. A mute would take the far reflections with it, so it is
# modelled in the top layer alone and subtracted.
without_direct = sf-diff <(sf-model $(MODEL) 'set=layer=[{top=0,$(TOP_LAYER)}]' | sf-fdmod $(SURVEY) $(RECORDING) top=$1)

$(OUT)/reflections.sgy: $(OUT)/free.shots.sgy $(call uses,TOP_LAYER)
	$(call without_direct,free) < $< > $@

$(OUT)/srme.shots.sgy: $(OUT)/reflections.sgy
	sf-srme < $< > $@

# A free surface doubles both the force and the velocity that is recorded.
$(OUT)/primaries.sgy: $(OUT)/base.shots.sgy $(call uses,TOP_LAYER)
	$(call without_direct,absorbing) < $< | sf-gain scale=4 > $@

$(OUT)/srme.csv: $(OUT)/reflections.sgy $(OUT)/srme.shots.sgy $(OUT)/primaries.sgy
	sf-table use=before:<(sf-measure $< reference=$(word 3,$^)) use=after:<(sf-measure $(word 2,$^) reference=$(word 3,$^)) \
	offset=after.offset before=before.difference_rms after=after.difference_rms > $@

# The thesis's mutes keep from the first reflection to the third, or to the second.
depth_of = $(word $2,$(if $(filter thinner,$1),$(THINNER_TOPS),$(TOPS)))
model_of = $(OUT)/$(if $(filter $1,$(MODELS)),$1,base).model.sgy
keep     = sf-mute velocity=$(call model_of,$1) taper=0.01 top=reflector:$(call depth_of,$1,1),-$(MARGIN) bottom=reflector:$(call depth_of,$1,$2),$(MARGIN)
ghosts   = sf-interferometry auto=1 aperture=$(APERTURE) tmax=0.3

$(OUT)/%.whole.sgy: $(OUT)/%.shots.sgy $(call uses,APERTURE)
	$(ghosts) < $< > $@

$(OUT)/%.three.sgy: $(OUT)/%.shots.sgy $(call uses,MARGIN APERTURE TOPS THINNER_TOPS)
	$(call keep,$*,3) < $< | $(ghosts) > $@

$(OUT)/%.two.sgy: $(OUT)/%.shots.sgy $(call uses,MARGIN APERTURE TOPS THINNER_TOPS)
	$(call keep,$*,2) < $< | $(ghosts) > $@

# Ghost times, by the envelope, and what else the section holds. The pulse at lag zero is muted.
at_time = <(sf-mute top=0.025 < $1 | sf-measure at=$2 width=0.03)

$(OUT)/%.times.csv: $(OUT)/%.two.sgy $(OUT)/%.three.sgy $(OUT)/%.whole.sgy
	sf-table use=a:$(call at_time,$<,0.09) use=b:$(call at_time,$(word 2,$^),0.12) use=c:$(call at_time,$(word 2,$^),0.21) \
	use=w:$(call at_time,$(word 3,$^),0.09) use=ww:<(sf-measure top=0.035 < $(word 3,$^)) use=aa:<(sf-measure top=0.035 < $<) \
	x=a.x second=a.envelope_peak third=b.envelope_peak both=c.envelope_peak \
	'clarity=abs(a.amplitude)/aa.rms' 'clarity_unmuted=abs(w.amplitude)/ww.rms' > $@

$(MODELS:%=$(OUT)/%.ghost.csv): $(OUT)/%.ghost.csv: $(OUT)/%.two.sgy $(OUT)/%.outline.csv
	sf-table use=g:<(sf-mute top=0.025 < $< | sf-measure top=0.035) \
	use=top:<(sf-measure at=$(word 2,$^):second width=1 < $<) use=bottom:<(sf-measure at=$(word 2,$^):third width=1 < $<) \
	x=g.x time=g.envelope_peak true=bottom.expected-top.expected > $@

$(OUT)/faster.shift.csv: $(OUT)/faster.two.sgy $(OUT)/base.two.sgy
	sf-ghostshift $< baseline=$(word 2,$^) window=0.055,0.125 stacked=1 > $@

# Section 2.4: ghosts at offset by cross-correlation, and a velocity analysis on them.
$(OUT)/%.correlated.sgy: $(OUT)/%.shots.sgy $(call uses,MARGIN)
	$(call keep,$*,2) < $< | sf-interferometry side=sum aperture=30 tmax=0.3 > $@

$(OUT)/base.picks.csv $(OUT)/thinner.picks.csv $(OUT)/faster.picks.csv: $(OUT)/%.picks.csv: $(OUT)/%.correlated.sgy
	sf-window 'where=distance <= 9 and 65 <= x <= 75' < $< | sf-mute top=line:0.025,220 taper=0.01 | sf-sort cdp \
	| sf-velan vmin=100 vmax=260 nv=160 supergather=8 every=8 picks=$@ > $(OUT)/$*.semblance.sgy

# The field case: an end-on spread, with statics.
$(OUT)/field.model.sgy $(OUT)/field.outline.csv &: $(HERE)field.toml
	sf-model $< outline=$(OUT)/field.outline.csv > $(OUT)/field.model.sgy

$(OUT)/field.sgy: $(OUT)/field.model.sgy $(call uses,FIELD FIELD_FLAWS)
	$(call heavy,fdmod $(FIELD)) < $< | sf-mute top=line:0.015,125 taper=0.005 | sf-record $(FIELD_FLAWS) \
	| sf-mute velocity=$< top=reflector:4,-0.016 bottom=reflector:6,0.016 taper=0.005 > $@

$(OUT)/field-sources.sgy $(OUT)/field-receivers.sgy: $(OUT)/field-%.sgy: $(OUT)/field.sgy
	sf-interferometry auto=1 sum-over=$* aperture=5 min-sources=4 tmax=0.05 < $< > $@

$(OUT)/field-sources.csv $(OUT)/field-receivers.csv: %.csv: %.sgy
	sf-mute top=0.008 taper=0.003 < $< | sf-measure top=0.012 bottom=0.03 > $@

$(OUT)/field-%.true.csv: $(OUT)/field-%.sgy $(OUT)/field.outline.csv
	sf-table use=top:<(sf-measure at=$(word 2,$^):top width=1 < $<) use=bottom:<(sf-measure at=$(word 2,$^):bottom width=1 < $<) \
	x=top.x time=bottom.expected-top.expected > $@

# Figures.
$(OUT)/model.png: $(MODELS:%=$(OUT)/%.model.sgy)
	sf-plot $^ out=$@ at=1 columns=3 size=13,6 $(MODELS:%=label=%)

$(OUT)/shots.png: $(SURFACES:%=$(OUT)/%.shots.sgy)
	sf-plot $^ out=$@ at=70 label='Free surface' label='Absorbing top' label='Free surface, after SRME'

$(OUT)/ghosts.png: $(foreach s,$(SURFACES),$(MUTES:%=$(OUT)/$s.%.sgy))
	sf-plot $^ out=$@ tmin=0.03 columns=3 size=13,10 clip=99.5 $(foreach s,$(SURFACES),'label=$s, unmuted' 'label=$s, reflections 1 to 3' 'label=$s, reflections 1 and 2')

$(OUT)/models.png: $(MODELS:%=$(OUT)/%.three.sgy) $(MODELS:%=$(OUT)/%.two.sgy)
	sf-plot $^ out=$@ tmin=0.03 columns=5 size=15,8 clip=99.5 $(foreach m,$(MODELS),'label=$m, 1 to 3') $(foreach m,$(MODELS),'label=$m, 1 and 2')

$(OUT)/correlated.png: $(foreach m,base thinner faster,$(OUT)/$m.correlated.sgy)
	sf-plot $(foreach f,$^,<(sf-window key=distance max=12 < $f)) out=$@ at=70.25 tmin=0.02 tmax=0.2 label=base label=thinner label=faster

$(OUT)/field.png: $(OUT)/field-receivers.sgy $(OUT)/field-sources.sgy $(OUT)/field-sources.true.csv
	sf-plot $(wordlist 1,2,$^) out=$@ tmin=0.008 tmax=0.04 size=12,4.5 overlay=$(word 3,$^) label='Summed over receivers' label='Summed over sources'
