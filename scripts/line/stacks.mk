# From $(OUT)/shots.sgy to three stacks, after Konstantaki et al. (2015), sections 2, 3 and 5.
# The Makefile that includes this makes the shots and sets the variables.

DATA_SETS := conventional interferometric subtracted
STACKS    := $(DATA_SETS:%=$(OUT)/%.stack.sgy)
FIGURES   := $(addprefix $(OUT)/,gathers.png muted.png spectra.png fold.png semblance.png picks.png stacks.png)

top_mute = $(call option,top,$(TOP_MUTE))
mutes    = $(top_mute) $(call option,bottom,$(BOTTOM_MUTE))
notch    = $(call option,notch,$(NOTCH))
filter_recorded = $(call step,sf-bandpass,$(call option,f,$(BAND)) $(call option,notch,$(RECORD_NOTCH)))

# Section 2: conventional processing.
$(OUT)/conventional.sgy: $(OUT)/shots.sgy $(call uses,BAND RECORD_NOTCH TOP_MUTE BOTTOM_MUTE SURGICAL_MUTE)
	$(filter_recorded) < $< | $(call step,sf-mute,$(mutes) $(SURGICAL_MUTE)) > $@

# Section 3: virtual shots, from any side of the correlation, then the same mutes.
$(OUT)/virtual-%.sgy: $(OUT)/shots.sgy $(call uses,LOSS DIRECT_MUTE MIN_SOURCES SI_BAND NOTCH)
	sf run "gain epow=$(LOSS) | $(call step,mute,$(call option,top,$(DIRECT_MUTE))) \
	| interferometry side=$* min-sources=$(MIN_SOURCES) \
	| $(call step,bandpass,$(call option,f,$(SI_BAND)) $(notch))" < $< > $@

$(OUT)/interferometric.sgy: $(OUT)/virtual-$(SIDE).sgy $(call uses,SIDE TOP_MUTE BOTTOM_MUTE SURGICAL_MUTE)
	$(call step,sf-mute,$(mutes) $(SURGICAL_MUTE)) < $< > $@

# Section 5: predict the surface waves and subtract them, which replaces the surgical mute.
$(OUT)/predicted.sgy: $(OUT)/shots.sgy $(call uses,LOSS REJECT_BAND NOTCH TOP_MUTE)
	sf run "gain epow=$(LOSS) | $(call step,bandpass,$(if $(REJECT_BAND),reject=1 f=$(REJECT_BAND)) $(notch)) \
	| $(call step,mute,$(top_mute)) | interferometry side=mixed" < $< > $@

$(OUT)/cleaned.sgy: $(OUT)/shots.sgy $(OUT)/predicted.sgy $(call uses,MATCHING SURFSUB)
	$(if $(SURFSUB),sf-surfsub $(SURFSUB),sf-adaptsub prediction=$(OUT)/predicted.sgy $(MATCHING)) < $< > $@

$(OUT)/subtracted.sgy: $(OUT)/cleaned.sgy $(call uses,BAND RECORD_NOTCH TOP_MUTE BOTTOM_MUTE)
	$(filter_recorded) < $< | $(call step,sf-mute,$(mutes)) > $@

# For each data set: midpoint gathers, velocity analysis, moveout and stack.
$(OUT)/%.gathers.sgy: $(OUT)/%.sgy $(call uses,GAIN)
	$(call step,sf-gain,$(GAIN)) < $< | sf-sort cdp offset > $@

$(OUT)/%.picks.csv $(OUT)/%.semblance.sgy: $(OUT)/%.gathers.sgy $(call uses,SCAN STRETCH)
	sf-velan $(SCAN) always-pick=1 stretch=$(STRETCH) picks=$(OUT)/$*.picks.csv < $< > $(OUT)/$*.semblance.sgy

velocity_of = $(or $(VELOCITY),$(OUT)/$1.picks.csv)
stack = sf-nmo velocity=$(call velocity_of,$1) stretch=$(STRETCH) taper=$(STRETCH_TAPER) < $< | sf-stack
STACKING := $(if $(VELOCITY),,$(OUT)/%.picks.csv) $(call uses,VELOCITY STRETCH STRETCH_TAPER AGC)

$(OUT)/conventional.stack.sgy $(OUT)/subtracted.stack.sgy: $(OUT)/%.stack.sgy: $(OUT)/%.gathers.sgy $(STACKING)
	$(call stack,$*) | $(call step,sf-gain,$(call option,agc,$(AGC))) > $@

finish_virtual = $(call step,sf-gain,$(call option,agc,$(AGC))) | $(call step,sf-bandpass,$(call option,f,$(STACK_BAND)))

$(OUT)/interferometric.stack.sgy: $(OUT)/%.stack.sgy: $(OUT)/%.gathers.sgy $(STACKING) $(call uses,MIN_FOLD STACK_BAND)
	$(call stack,$*) min-fold=$(MIN_FOLD) | $(finish_virtual) > $@

# Step 7: prestack depth migration, with the velocities of the stack.
$(OUT)/%.image.sgy: $(OUT)/%.sgy $(if $(VELOCITY),,$(OUT)/%.picks.csv) $(call uses,VELOCITY GAIN MIGRATION)
	$(call step,sf-gain,$(GAIN)) < $< | $(call heavy,migrate velocity=$(call velocity_of,$*) $(MIGRATION)) > $@

IMAGES := $(DATA_SETS:%=$(OUT)/%.image.sgy)

# Figures.
plot = sf-plot $(filter %.sgy %.csv,$^) out=$@ $(call option,tmax,$(SHOW_TMAX))
LOOK := $(call uses,SHOW_AT SHOW_TMAX)
labels = label=Conventional label=Interferometric label='Surface waves subtracted'

$(OUT)/gathers.png: $(addprefix $(OUT)/,shots.sgy virtual-$(SIDE).sgy predicted.sgy cleaned.sgy) $(LOOK)
	$(plot) $(call option,at,$(SHOW_AT)) label=Recorded label=Virtual label='Predicted surface waves' label='After subtraction'

$(OUT)/muted.png: $(DATA_SETS:%=$(OUT)/%.sgy) $(LOOK)
	$(plot) $(call option,at,$(SHOW_AT)) $(labels)

$(OUT)/spectra.png: $(OUT)/shots.sgy $(DATA_SETS:%=$(OUT)/%.sgy) $(LOOK)
	$(plot) $(call option,at,$(SHOW_AT)) kind=spectrum scale=panel label=Recorded $(labels)

$(OUT)/fold.png: $(OUT)/shots.sgy $(OUT)/virtual-$(SIDE).sgy
	sf-plot $^ out=$@ kind=fold label=Recorded label=Virtual

$(OUT)/semblance.png: $(OUT)/conventional.semblance.sgy $(OUT)/conventional.picks.csv $(LOOK)
	sf-plot $< out=$@ $(call option,tmax,$(SHOW_TMAX)) overlay=$(word 2,$^) title='Semblance of the conventional data'

$(OUT)/picks.png: $(DATA_SETS:%=$(OUT)/%.picks.csv) $(LOOK)
	$(plot) $(labels) title='Automatic velocity picks'

$(OUT)/stacks.png: $(STACKS) $(LOOK)
	$(plot) $(labels)

$(OUT)/images.png: $(IMAGES)
	sf-plot $^ out=$@ $(labels) $(TRUTH)
