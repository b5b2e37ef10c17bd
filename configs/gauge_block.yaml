# Measurement uncertainty: the length of a 50 mm gauge block, in nm (JCGM 101, 9.5)
# Published: 838 over the nominal length, sd 36, shortest 99% [745, 932].
target:
  type: formula
  parameters:
    standard: {prior: "student_t(18, 50000623, 25)"}
    difference: {prior: "student_t(24, 215, 6)"}
    random_effects: {prior: "student_t(5, 0, 4)"}
    systematic_effects: {prior: "student_t(8, 0, 7)"}
    expansion: {prior: "uniform(9.5e-6, 13.5e-6)"}
    temperature: {prior: "normal(-0.1, 0.2)"}
    cycle: {prior: "arcsine(-0.5, 0.5)"}
    expansion_gap: {prior: "curvilinear_trapezoid(-1e-6, 1e-6, 0.1e-6)"}
    temperature_gap: {prior: "curvilinear_trapezoid(-0.05, 0.05, 0.025)"}
derived:
  excess: >-
    standard + difference + random_effects + systematic_effects
    - standard * (expansion_gap * (temperature + cycle) + expansion * temperature_gap) - 5e7
coverage: [99]
M: 62500                        # of 16 chains: a million draws
output: {export: []}
seed: 1
