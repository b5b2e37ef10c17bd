#!/usr/bin/env bats
# The baseline code path gives the same bits whatever the processor has.

load common

# draws NAME: of special functions that are built on the C library's exp and log.
draws() {
    MHSAMPLE_CODE_PATH=baseline mhsample run - -o "$1" --quiet >/dev/null <<'END'
target:
  type: stan
  code: |
    parameters { real a; real<lower=0> s; }
    model { s ~ gamma(2, 1); a ~ normal(0, s); }
    generated quantities { real p = gamma_p(s, a^2); real t = student_t_lcdf(a | s, 0, 1); }
seed: 1
output: {export: []}
END
}

@test "the baseline's draws are those of a processor without fused multiply-adds" {
    draws here
    GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX512F draws old
    GLIBC_TUNABLES=glibc.malloc.perturb=0 draws other_setting
    GLIBC_TUNABLES=glibc.cpu.hwcaps=-ERMS:glibc.malloc.perturb=0 draws other_mask
    for run in old other_setting other_mask; do
        cmp here/chains.npy "$run/chains.npy"
    done
}
