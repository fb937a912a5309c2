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
EARLY     := top=0.38 taper=0.05
IMPULSES  := ricker=$(RICKER) f=2,5,22,30
STATIONS  := x=0:300:3 obliquity=1 surface-velocity=250
SCALE     := auto
CENTRAL   := 'where=100 <= midpoint <= 200 and distance <= 60'

include $(HERE)../common.mk

SUPPRESSED := none fk once recursive
RESULTS    := $(addprefix $(OUT)/,model.png suppressed.png isolated.png stacks.png ghosts.png convergence.png)
RESULTS    += $(SUPPRESSED:%=$(OUT)/%.error.csv) $(foreach s,ready isolated ideal ideal.isolated,$(OUT)/$s.likeness.csv)
RESULTS    += $(foreach s,recursive isolated ideal.isolated,$(OUT)/$s.ghost.csv)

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

# The body waves: the flat line on a spread so long and dense that a fan parts them cleanly.
$(OUT)/reflections.sgy: $(GROUND) $(call uses,FAN)
	$(flat) 'set=grid.x=[-160,460]' | $(shoot) receivers=-150:450:1 | sf-fk velocity=$(FAN) \
	| sf-window 'where=0 <= gx <= 300 and gx % 3 == 0' > $@

# $(call echo,SITE,BACKGROUND) is what the site reflects and its background does not, with no free
# surface. A layer that is `clear` keeps its velocity, and takes the density at which it does not
# reflect.
echo  = $(flat) $1 | $(shoot) top=absorbing | sf-diff <($(flat) $2 | $(shoot) top=absorbing)
CLEAR_COVER      := set=layer.1.density=2969
CLEAR_OVERBURDEN := set=layer.1.density=3844 set=layer.2.density=2460 set=layer.3.density=2929

$(OUT)/target.shots.sgy: $(GROUND)
	$(call echo,$(CLEAR_OVERBURDEN) $(call like,8,470,2400),$(CLEAR_OVERBURDEN) $(call like,5 6 7 8,300,2050)) > $@

# The whole site with no surface waves, surface multiples or noise: the best that the steps could give.
$(OUT)/ideal.shots.sgy: $(GROUND)
	$(call echo,$(CLEAR_COVER),$(CLEAR_COVER) $(call like,3 4 5 6 7 8,250,1900)) > $@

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

# Ghosts, from all that arrives after the overburden's primaries.
$(OUT)/%.ghost.sgy: $(OUT)/%.sgy $(call uses,EARLY)
	sf-mute $(EARLY) < $< | sf-interferometry auto=1 aperture=70 tmax=0.9 | sf-window key=x min=70 max=230 > $@

$(OUT)/%.ghost.csv: $(OUT)/%.ghost.sgy $(OUT)/target.ghost.sgy
	sf-measure reference=$(word 2,$^) top=0.2 < $< > $@

# Figures.
$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@ at=1,2 columns=2 size=9,4.5

$(OUT)/suppressed.png: $(SUPPRESSED:%=$(OUT)/%.sgy) $(OUT)/reflections.sgy
	sf-plot $^ out=$@ at=150 columns=5 size=16,5.5 clip=93 'label=No suppression' label=f-k 'label=One pass' label=Recursion 'label=True body waves'

$(OUT)/isolated.png: $(addprefix $(OUT)/,ready.sgy isolated.sgy ideal.isolated.sgy target.sgy)
	sf-plot $^ out=$@ at=150 scale=panel label=Prepared label=Isolated 'label=Isolated from ideal data' 'label=The target alone'

$(OUT)/stacks.png: $(addprefix $(OUT)/,none.stack.sgy fk.stack.sgy recursive.stack.sgy isolated.stack.sgy target.stack.sgy)
	sf-plot $^ out=$@ columns=5 size=16,5.5 overlay=$(OUT)/model.csv 'label=No suppression' label=f-k label=Recursion label=Isolated 'label=The target alone'

$(OUT)/ghosts.png: $(addprefix $(OUT)/,recursive.ghost.sgy isolated.ghost.sgy ideal.isolated.ghost.sgy target.ghost.sgy)
	sf-plot $^ out=$@ tmin=0.15 'label=After suppression' 'label=After isolation' 'label=Isolated from ideal data' 'label=The target alone'

$(OUT)/convergence.png: $(OUT)/iterations.csv
	sf-plot $< out=$@ x=iteration y=update by=depth log=y size=6,3.4
