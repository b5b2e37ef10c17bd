# Prints the rows of mh_number_powers: the leading 128 bits of 10^k, rounded down, for k from
# -342 to 324. A large integer is limb[0..size-1], lowest first, in base 2^16.

function multiply(factor,    i, carry) {
    for (i = 0; i < size || carry > 0; i++) {
        carry += (i < size ? limb[i] : 0) * factor
        limb[i] = carry % 65536
        carry = int(carry / 65536)
    }
    size = i
}

function divide(divisor,    i, rest) {
    for (i = size - 1; i >= 0; i--) {
        rest = rest * 65536 + limb[i]
        limb[i] = int(rest / divisor)
        rest %= divisor
    }
    if (limb[size - 1] == 0)
        size--
}

# 2^1600, which leaves more than 128 bits after the last division.
function start() {
    for (size = 0; size < 100; size++)
        limb[size] = 0
    limb[size++] = 1
}

function leading_bits(    scale, i, row) {
    for (scale = 1; limb[size - 1] * scale < 32768; scale *= 2)
        continue
    for (i = 1; i <= 8; i++)
        row = row sprintf("%s%04x", i == 1 ? "{0x" : i == 5 ? ", 0x" : "",
                          (limb[size - i] * scale + int(limb[size - i - 1] * scale / 65536)) % 65536)
    return row "},"
}

BEGIN {
    start()
    for (k = 0; k <= 324; k++) {
        rows[k] = leading_bits()
        multiply(10)
    }
    start()
    for (k = -1; k >= -342; k--) {
        divide(10)
        rows[k] = leading_bits()
    }
    for (k = -342; k <= 324; k++)
        print rows[k]
}
