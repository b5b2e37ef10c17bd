N <- 3L; "y" <- c(a = 1.5, -Inf, 2:-1, 0x1p2, TRUE) # note
`X` <- structure(1:6, .Dim = c(2, 3), dimnames = list(c("a", "b"), NULL))
z <- structure(integer(0), dim = c(2L, 0L))
w <- as.integer(c(NA, double(2)))
