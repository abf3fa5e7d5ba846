# Prints the seconds that gstat takes for one inverse-distance map. Arguments: frame.csv plots.csv
suppressMessages({library(sp); library(gstat)})
tables <- lapply(commandArgs(trailingOnly = TRUE), function(path) {
  table <- read.csv(path)
  coordinates(table) <- ~x + y
  table
})
cat(system.time(idw(truth ~ 1, tables[[2]], tables[[1]], idp = 1, debug.level = 0))[["elapsed"]])
