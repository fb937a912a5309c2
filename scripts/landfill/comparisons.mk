# The three data sets beside each other and beside the true model: sections 3 to 6.

SIDES   := positive negative sum mixed
# The part of the line and of the waste in which velocities and densities are judged, on the model's grid.
JUDGED  := x=8:24:0.25 dz=0.125 zmax=10.5
RESULTS += $(addprefix $(OUT)/,model.png vibrograms.png sides.png side-stacks.png time.png depth.png images.png velocity.png density.png)
RESULTS += $(foreach set,$(DATA_SETS),$(addprefix $(OUT)/$(set).,bottom.csv scatterers.csv focused.csv velocity.csv density.csv))
RESULTS += $(OUT)/shots.fold.csv $(OUT)/virtual-mixed.fold.csv
RESULTS += $(foreach side,$(SIDES),$(OUT)/virtual-$(side).likeness.csv) $(OUT)/side-stacks.csv $(OUT)/suppressed.csv $(OUT)/suppressed-full-band.csv
TRUTH    = overlay=$(OUT)/model.csv

$(OUT)/model.png: $(OUT)/model.sgy
	sf-plot $< out=$@

$(OUT)/vibrograms.png: $(OUT)/vibrograms.sgy $(OUT)/shots.sgy $(OUT)/clean.sgy $(call uses,SHOW_AT)
	sf-plot $(filter %.sgy,$^) out=$@ at=$(SHOW_AT) tmax=1.2 label='Vibrogram (its start)' label='Deconvolved and stacked' label='Modelled response'

# Section 3.2: each side of the correlation against the shot that was really fired there.
cone_muted = sf-window 'where=sx == round(sx) and 4 <= sx <= 27' tmax=$(BOTTOM_MUTE) | sf-mute top=$(DIRECT_MUTE)

$(OUT)/at-receivers.sgy: $(OUT)/clean.sgy $(call uses,SI_BAND NOTCH DIRECT_MUTE BOTTOM_MUTE)
	< $< $(cone_muted) | sf-bandpass f=$(SI_BAND) $(notch) > $@

$(OUT)/virtual-%.likeness.csv: $(OUT)/virtual-%.sgy $(OUT)/at-receivers.sgy
	< $< $(cone_muted) | sf-measure reference=$(word 2,$^) at=hyperbola:0.19,128 width=0.05 > $@

$(OUT)/virtual-%.stack.sgy: $(OUT)/virtual-%.sgy $(OUT)/interferometric.stack.sgy $(call uses,GAIN)
	sf-mute $(mutes) $(SURGICAL_MUTE) < $< | sf-gain $(GAIN) | sf-sort cdp \
	| sf-nmo velocity=$(call velocity_of,interferometric) stretch=$(STRETCH) taper=$(STRETCH_TAPER) \
	| sf-stack min-fold=$(MIN_FOLD) | $(finish_virtual) > $@

$(OUT)/side-stacks.csv: $(OUT)/virtual-positive.stack.sgy $(OUT)/virtual-negative.stack.sgy
	sf-measure $< reference=$(word 2,$^) > $@

$(OUT)/sides.png: $(SIDES:%=$(OUT)/virtual-%.sgy) $(LOOK)
	$(plot) at=7 $(SIDES:%=label=%)

$(OUT)/side-stacks.png: $(SIDES:%=$(OUT)/virtual-%.stack.sgy) $(LOOK)
	$(plot) $(SIDES:%=label=%)

# Section 5: what is left in the surface-wave cone, with the paper's band rejected and without.
in_cone = sf-measure top=line:0,135 bottom=line:0.02,70 reference=$(OUT)/shots.sgy

$(OUT)/suppressed.csv: $(OUT)/cleaned.sgy
	$(in_cone) < $< > $@

$(OUT)/%.full-band.sgy: $(OUT)/%.sgy $(call uses,MATCHING)
	sf-adaptsub prediction=<(sf-gain balance=1 < $< | sf-interferometry side=mixed) $(MATCHING) < $< > $@

$(OUT)/suppressed-full-band.csv: $(OUT)/shots.full-band.sgy
	$(in_cone) < $< > $@

# The stacks in depth, each by its own smoothed velocities, and what they show.
$(OUT)/%.depth.sgy: $(OUT)/%.stack.sgy $(call uses,SMOOTH DEPTHS)
	sf-depth velocity=$(call velocity_of,$*) smooth=$(SMOOTH) $(DEPTHS) < $< > $@

$(OUT)/time.png: $(STACKS) $(OUT)/model.sgy $(LOOK)
	sf-plot $(STACKS) out=$@ tmax=$(SHOW_TMAX) $(labels) $(TRUTH)

$(OUT)/depth.png: $(DATA_SETS:%=$(OUT)/%.depth.sgy)
	sf-plot $^ out=$@ $(labels) $(TRUTH)

# Before AGC, which would level what is being measured.
$(OUT)/%.plain.sgy: $(OUT)/%.gathers.sgy $(STACKING) $(call uses,MIN_FOLD)
	$(call stack,$*) min-fold=$(MIN_FOLD) > $@

$(OUT)/%.bottom.csv: $(OUT)/%.plain.sgy $(OUT)/model.sgy $(call uses,SMOOTH DEPTHS)
	sf-depth velocity=$(call velocity_of,$*) smooth=$(SMOOTH) $(DEPTHS) < $< | sf-measure at=$(OUT)/model.csv:bottom width=5 > $@

$(OUT)/%.scatterers.csv: $(OUT)/%.plain.sgy $(OUT)/model.sgy
	sf-measure points=$(OUT)/scatterers.csv reach=0.5 width=0.016 < $< > $@

$(OUT)/%.focused.csv: $(OUT)/%.image.sgy $(OUT)/model.sgy
	sf-measure points=$(OUT)/scatterers.csv reach=0.5 width=1 < $< > $@

$(OUT)/%.fold.csv: $(OUT)/%.sgy
	sf-sort cdp < $< | sf-stack | sf-gethdr x nhs > $@

# Section 6: interval velocity and density.
$(OUT)/%.velocity.sgy: $(OUT)/%.stack.sgy $(call uses,SMOOTH JUDGED)
	sf-dix $(call velocity_of,$*) smooth=$(SMOOTH) $(JUDGED) > $@

$(OUT)/true.velocity.sgy: $(OUT)/model.sgy $(call uses,JUDGED)
	sf-dix $< $(JUDGED) > $@

$(OUT)/%.density.sgy: $(OUT)/%.velocity.sgy
	sf-density < $< > $@

$(OUT)/true.density.sgy: $(OUT)/model.sgy $(call uses,JUDGED)
	sf-window 'where=fldr == 2 and 8 <= x <= 24 and x % 0.25 == 0' zmax=10.5 < $< > $@

$(OUT)/%.velocity.csv: $(OUT)/%.velocity.sgy $(OUT)/true.velocity.sgy
	sf-measure $< reference=$(word 2,$^) top=1.2 > $@

$(OUT)/%.density.csv: $(OUT)/%.density.sgy $(OUT)/true.density.sgy
	sf-measure $< reference=$(word 2,$^) top=1.2 > $@

$(OUT)/velocity.png $(OUT)/density.png: $(OUT)/%.png: $(foreach set,true $(DATA_SETS),$(OUT)/$(set).%.sgy)
	sf-plot $^ out=$@ label=True $(labels) columns=2 size=11,6 range=$(if $(filter velocity,$*),70$(comma)180,400$(comma)1300)

comma := ,
