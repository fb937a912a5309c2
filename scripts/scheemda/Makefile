# Land data made fit for ghost reflections: chapters 5 and 6 of Shirmohammadi's thesis, on a
# modelled line. It writes $(OUT)/report.html.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
OUT  := build/scheemda

# From the thesis.
ABOVE := 30
BELOW := 270

# Assumed.
MODEL     := $(HERE)scheemda.toml
SPACING   := 1
RICKER    := 13
MODELLING := ricker=$(RICKER) tmax=1.9 dt=0.008
SURVEY    := sources=0:300:3 receivers=0:300:3
NOISE     := noise=0.002 noise-band=1,3,30,45
FAN       := 330,450
# What is left of the surface waves is muted, out to this line.
LEFT_OVER := top=line:0.1,290 taper=0.06
IMPULSES  := ricker=$(RICKER) f=2,5,22,30
STATIONS  := x=0:300:3 obliquity=1 surface-velocity=260
SCALE     := auto
CENTRAL   := 'where=100 <= midpoint <= 200 and distance <= 60'

include $(HERE)../common.mk

SUPPRESSED := none fk once recursive
RESULTS    := $(addprefix $(OUT)/,model.png suppressed.png isolated.png stacks.png ghosts.png convergence.png)
RESULTS    += $(SUPPRESSED:%=$(OUT)/%.error.csv) $(foreach s,ready isolated ideal ideal.isolated,$(OUT)/$s.likeness.csv)
RESULTS    += $(OUT)/isolated.ghost.csv $(OUT)/recursive.ghost.csv

all: $(OUT)/report.html

$(OUT)/report.html: $(HERE)report.toml $(RESULTS)
	sf-report $< folder=$(OUT) claims=$(OUT)/claims.csv out=$@
	@echo "The report is $@"

# The line, and three flat models to judge it by.
model  = sf-model $(MODEL) set=grid.spacing=$(SPACING)
flat   = $(model) set=scatterers.1.count=0
GROUND := $(call uses,MODEL SPACING MODELLING SURVEY)
shoot  = sf-fdmod $(SURVEY) $(MODELLING)
# These layers take this velocity and density.
like   = $(foreach n,$1,set=layer.$n.velocity=$2 set=layer.$n.density=$3)

$(OUT)/model.sgy $(OUT)/model.csv &: $(call uses,MODEL SPACING)
	$(flat) outline=$(OUT)/model.csv > $(OUT)/model.sgy

$(OUT)/none.sgy: $(GROUND) $(call uses,NOISE)
	$(model) | $(call heavy,fdmod $(SURVEY) $(MODELLING)) | sf-record $(NOISE) > $@

# The reflections from below the overburden, with no surface waves: the flat line less its overburden's.
$(OUT)/reflections.sgy: $(GROUND)
	$(flat) | $(shoot) | sf-diff <($(flat) $(call like,4 5 6 7,300,2600) | $(shoot)) > $@

# The target alone, under layers that keep their velocities but reflect nothing.
TRANSPARENT := set=layer.1.density=4588 set=layer.2.density=3000

$(OUT)/target.shots.sgy: $(GROUND)
	$(flat) $(TRANSPARENT) $(call like,7,470,2500) | $(shoot) top=absorbing \
	| sf-diff <($(flat) $(TRANSPARENT) $(call like,4 5 6 7,300,2600) | $(shoot) top=absorbing) > $@

# The whole site with no surface waves, surface multiples or noise: the best that the steps could give.
$(OUT)/ideal.shots.sgy: $(GROUND)
	$(flat) $(call like,1,260,1750) | $(shoot) top=absorbing | sf-diff <($(flat) $(call like,1 3 4 5 6 7,260,1750) | $(shoot) top=absorbing) > $@

# Chapter 5: surface waves.
$(OUT)/fk.sgy: $(OUT)/none.sgy $(call uses,FAN)
	sf-fk velocity=$(FAN) < $< > $@

$(OUT)/once.sgy: $(OUT)/none.sgy $(call uses,FAN)
	sf-surfsub velocity=$(FAN) iterations=1 < $< > $@

$(OUT)/recursive.sgy $(OUT)/passes.csv &: $(OUT)/none.sgy $(call uses,FAN)
	sf-surfsub velocity=$(FAN) iterations=4 report=$(OUT)/passes.csv < $< > $(OUT)/recursive.sgy

$(OUT)/%.error.csv: $(OUT)/%.sgy $(OUT)/reflections.sgy
	sf-measure reference=$(word 2,$^) top=0.35 < $< > $@

# Chapter 6: surface multiples, impulses on a regular grid, and isolation.
$(OUT)/primaries.sgy: $(OUT)/recursive.sgy $(call uses,LEFT_OVER)
	sf-mute $(LEFT_OVER) < $< | sf-srme > $@

prepare = sf-decon $(IMPULSES) | sf-regularise $(STATIONS)

$(OUT)/ready.sgy: $(OUT)/primaries.sgy $(call uses,IMPULSES STATIONS)
	< $< $(prepare) > $@

$(OUT)/target.sgy $(OUT)/ideal.sgy: $(OUT)/%.sgy: $(OUT)/%.shots.sgy $(call uses,IMPULSES STATIONS)
	< $< $(prepare) > $@

isolate = sf-marchenko velocity=$(OUT)/model.sgy above=$(ABOVE) below=$(BELOW) scale=$1

$(OUT)/isolated.sgy $(OUT)/iterations.csv &: $(OUT)/ready.sgy $(OUT)/model.sgy $(call uses,ABOVE BELOW SCALE)
	$(call isolate,$(SCALE)) report=$(OUT)/iterations.csv < $< > $(OUT)/isolated.sgy

$(OUT)/ideal.isolated.sgy: $(OUT)/ideal.sgy $(OUT)/model.sgy $(call uses,ABOVE BELOW SCALE)
	$(call isolate,$(SCALE)) < $< > $@

$(OUT)/%.likeness.csv: $(OUT)/%.sgy $(OUT)/target.sgy $(call uses,CENTRAL)
	sf-window $(CENTRAL) < $< | sf-measure reference=<(sf-window $(CENTRAL) < $(word 2,$^)) > $@

$(OUT)/%.stack.sgy: $(OUT)/%.sgy $(OUT)/model.sgy
	sf-gain tpow=0.5 < $< | sf-nmo velocity=$(word 2,$^) stretch=1.25 taper=0.05 | sf-sort cdp | sf-stack min-fold=8 > $@

# Ghosts, from all that the data hold. The upper target's own time is 0.361 s.
$(OUT)/%.ghost.sgy: $(OUT)/%.sgy
	sf-interferometry auto=1 aperture=70 tmax=0.9 < $< | sf-window key=x min=70 max=230 > $@

$(OUT)/%.ghost.csv: $(OUT)/%.ghost.sgy $(OUT)/target.ghost.sgy
	sf-table <(sf-mute top=0.15 < $< | sf-measure at=0.361 width=0.12) use=all:<(sf-measure reference=$(word 2,$^) top=0.2 < $<) \
	likeness=all.correlation > $@

# Figures.
$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@ at=1,2 columns=2 size=9,4.5

$(OUT)/suppressed.png: $(SUPPRESSED:%=$(OUT)/%.sgy) $(OUT)/reflections.sgy
	sf-plot $^ out=$@ at=150 columns=5 size=16,5.5 clip=93 'label=No suppression' label=f-k 'label=One pass' label=Recursion 'label=True reflections'

$(OUT)/isolated.png: $(addprefix $(OUT)/,ready.sgy isolated.sgy ideal.isolated.sgy target.sgy)
	sf-plot $^ out=$@ at=150 scale=panel label=Prepared label=Isolated 'label=Isolated from ideal data' 'label=The target alone'

$(OUT)/stacks.png: $(addprefix $(OUT)/,none.stack.sgy fk.stack.sgy recursive.stack.sgy isolated.stack.sgy target.stack.sgy)
	sf-plot $^ out=$@ columns=5 size=16,5.5 overlay=$(OUT)/model.csv 'label=No suppression' label=f-k label=Recursion label=Isolated 'label=The target alone'

$(OUT)/ghosts.png: $(addprefix $(OUT)/,recursive.ghost.sgy isolated.ghost.sgy target.ghost.sgy)
	sf-plot $^ out=$@ tmin=0.15 'label=After suppression' 'label=After isolation' 'label=The target alone'

$(OUT)/convergence.png: $(OUT)/iterations.csv
	sf-plot $< out=$@ x=iteration y=update by=depth log=y size=6,3.4
