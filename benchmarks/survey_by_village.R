# One mean and standard error for each village: Rscript survey_by_village.R FRAME CUTS TARGET
suppressMessages(library(survey))
paths <- commandArgs(trailingOnly = TRUE)
frame <- read.csv(paths[1])
cuts <- merge(read.csv(paths[2]), frame, by = "unit_id")
cuts$fields <- as.vector(table(frame$village)[as.character(cuts$village)])
design <- svydesign(ids = ~1, strata = ~village, fpc = ~fields, data = cuts)
write.csv(svyby(~value, ~village, design, svymean), paths[3], row.names = FALSE)
