# `make layouts`: the scan on nine other layouts, each with its own noise, told neither the velocity
# nor the count. The method was developed on the first five; the rest were drawn once it was fixed.
# The sloping ones are 10% faster at one side than at the other. Layout 0 has no holes.

DEVELOPED := 1 2 3 4 5
HELD_OUT  := 6 7 8 9
SLOPING   := 0 4 5 8 9
GRADIENT  := set=layer.1.velocity=2755 set=layer.1.lateral_gradient=3222
AS_BODY   := s/\(.*\),\(.*\)/{shape="ellipse",x=\1,z=\2,width=0.001,height=0.001,velocity=2900,density=54},/

.PHONY: layouts
layouts: $(OUT)/layouts.csv
	@cat $<

$(OUT)/layout%.true.csv: $(HERE)layouts.csv
	sf-table $< where=layout==$* keep=x,y > $@

$(OUT)/layout%.sgy: $(OUT)/layout%.true.csv $(SHOT) $(SET)/BLOCK $(SET)/NOISE
	sf-model $(BLOCK) "set=body=[$$(sed '1d; $(AS_BODY)' $< | tr -d '\n')]" $(if $(filter $*,$(SLOPING)),$(GRADIENT)) \
	| sf-fdmod plan=1 top=absorbing $(GEOMETRY) $(WAVELET) $(RECORD) \
	| sf-record $(filter-out seed=%,$(NOISE)) seed=1$* | sf-sethdr fldr=tracf//100 > $@

$(OUT)/layout%.scan.csv: $(OUT)/layout%.sgy $(OUT)/layout%.true.csv
	sf-locate scan=40 $(if $(filter-out 0,$*),truth=$(word 2,$^)) < $< > $@

$(OUT)/developed.csv: $(DEVELOPED:%=$(OUT)/layout%.scan.csv)
	sf-table $^ > $@

$(OUT)/held-out.csv: $(HELD_OUT:%=$(OUT)/layout%.scan.csv)
	sf-table $^ > $@

$(OUT)/layouts.csv: $(OUT)/developed.found.csv $(OUT)/held-out.found.csv $(OUT)/layout0.scan.csv
	sf-table $(filter %.found.csv,$^) "without_holes=$$(sed 1d $(lastword $^) | wc -l)" > $@
