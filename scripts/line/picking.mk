# Correcting the automatic picks in a browser. Each target opens one of the editable tables, on the
# traces that it applies to. The next make redoes what follows from a change.

.PHONY: pick-velocities pick-mutes pick-breaks

pick-velocities: $(OUT)/velocities.csv $(OUT)/filtered.sgy $(RESIDUALS)
	$(if $(VELOCITY),@echo "These picks are not used while VELOCITY is given." >&2)
	sf-static table=$(RESIDUALS) < $(OUT)/filtered.sgy | sf-view pick=velocities table=$< stretch=$(STRETCH) $(VIEW)

pick-mutes: $(OUT)/top-mute.csv $(OUT)/shots.sgy
	$(if $(findstring top-mute.csv,$(TOP_MUTE)),,@echo "This mute is not used until TOP_MUTE is $<." >&2)
	sf-view $(OUT)/shots.sgy pick=top table=$< f=$(BAND) agc=$(AGC) $(VIEW)

pick-breaks: $(OUT)/breaks.csv $(OUT)/shots.sgy
	$(if $(REFRACTION),,@echo "These picks are not used while REFRACTION is empty." >&2)
	sf-view $(OUT)/shots.sgy pick=breaks table=$< kind=wiggle $(VIEW)
