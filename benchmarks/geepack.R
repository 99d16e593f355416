# The four two-wave analyses of each dataset in a CSV file, as a loop over geepack.
# Prints the seconds per dataset, then the first dataset's four estimates.
suppressPackageStartupMessages(library(geepack))

replicate_rows <- function(trial) {
  responders <- trial[trial$R == 1, ]
  copies <- rbind(trial[trial$R == 0, ], transform(responders, A2 = 1), transform(responders, A2 = -1))
  copies$w <- ifelse(copies$R == 1, 2, 4)
  copies$regimen <- paste0(ifelse(copies$A1 > 0, "p", "m"), ifelse(copies$A2 > 0, "p", "m"))
  copies[order(copies$id), ]
}

analyse <- function(trial) {
  wide <- replicate_rows(trial)
  long <- wide[rep(seq_len(nrow(wide)), each = 2), ]
  pretest <- rep(c(TRUE, FALSE), nrow(wide))
  long$y <- ifelse(pretest, long$Y0, long$Y1)
  long$regimen[pretest] <- "baseline"

  posttest <- geeglm(Y1 ~ 0 + regimen, binomial, wide, weights = w, id = id)
  adjusted <- geeglm(Y1 ~ 0 + regimen + Y0, binomial, wide, weights = w, id = id)
  independence <- geeglm(y ~ 0 + regimen, binomial, long, weights = w, id = id)

  mu <- as.vector(fitted(independence))
  e <- matrix(sqrt(long$w) * (long$y - mu) / sqrt(mu * (1 - mu)), nrow = 2)
  rho <- max(sum(e[1, ] * e[2, ]) / sqrt(prod(rowSums(e^2))), 0)
  # A responder's four rows give six pairs, of which the first and the last lie within a copy.
  pairs <- lapply(table(long$id), function(rows) if (rows == 2) rho else c(rho, 0, 0, 0, 0, rho))
  exchangeable <- geeglm(y ~ 0 + regimen, binomial, long, weights = w, id = id,
                         corstr = "fixed", zcor = unlist(pairs))

  sapply(list(posttest, adjusted, independence, exchangeable),
         function(fit) coef(fit)[["regimenpm"]] - coef(fit)[["regimenmm"]])
}

rows <- read.csv(commandArgs(trailingOnly = TRUE)[1])
trials <- split(rows, rows$dataset)
invisible(analyse(trials[[1]])) # compiles the functions
seconds <- system.time(estimates <- lapply(trials, analyse))[["elapsed"]]
cat(seconds / length(trials), estimates[[1]], "\n")
