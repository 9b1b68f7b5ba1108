# A drug induces a protein. Cells settle without it, and then get one of two doses.
# The measurements are simulated, with synthesis = 2, decay = 0.4, induction = 1.5 and a noise of 5%.
format_version: 1
parameter_file: parameters.tsv
problems:
  - sbml_files: [model.xml]
    condition_files: [conditions.tsv]
    observable_files: [observables.tsv]
    measurement_files: [measurements.tsv]
