/* Normals by Box and Muller (1958), which has no branch. Gammas by Marsaglia and Tsang (2000),
 * where a lane that has its variate stops drawing while the others try again. */
#include "base/variates.h"

#include "base/lanes.h"

typedef struct {
    mh_bits a, b, c, d;
} state;

static inline state load(const mh_streams *streams, size_t v) {
    return (state){((const mh_bits *)streams->word[0])[v], ((const mh_bits *)streams->word[1])[v],
                   ((const mh_bits *)streams->word[2])[v], ((const mh_bits *)streams->word[3])[v]};
}

static inline void save(mh_streams *streams, size_t v, state s) {
    ((mh_bits *)streams->word[0])[v] = s.a;
    ((mh_bits *)streams->word[1])[v] = s.b;
    ((mh_bits *)streams->word[2])[v] = s.c;
    ((mh_bits *)streams->word[3])[v] = s.d;
}

static inline state select_state(mh_mask where, state yes, state no) {
    mh_bits m = (mh_bits)where;
    return (state){(m & yes.a) | (~m & no.a), (m & yes.b) | (~m & no.b), (m & yes.c) | (~m & no.c),
                   (m & yes.d) | (~m & no.d)};
}

static inline mh_bits rotate(mh_bits x, int by) {
    return x << by | x >> (64 - by);
}

static inline mh_bits next(state *s) {
    mh_bits a = s->a, b = s->b, c = s->c ^ a, d = s->d;
    *s = (state){a ^ d ^ b, b ^ c, c ^ b << 17, rotate(d ^ b, 45)};
    return rotate(a + d, 23) + a;
}

/* The top 52 bits, as the middle of one of 2^52 equal cells. */
static inline mh_vec uniform_of(mh_bits bits) {
    return (mh_vec)(bits >> 12 | (mh_bits)mh_vec_of(1)) - (1 - 0x1p-53);
}

/* The angle lies within an eighth of a turn of an axis, where short polynomials give its sine and
 * cosine. Two spare bits choose the axis. */
MH_INLINE void normal_pair(state *s, mh_vec *first, mh_vec *second) {
    static const double sine[] = {
        1.5707963267948966,    -0.6459640975062443,   0.07969262624604301,   -0.004681754132340976,
        0.0001604411507421909, -3.59864335298231e-06, 5.633933781537854e-08, 0};
    static const double cosine[] = {1.0,
                                    -1.2337005501361697,
                                    0.2536695079010467,
                                    -0.02086348076331121,
                                    0.0009192602741831558,
                                    -2.520203677046026e-05,
                                    4.710609726757823e-07,
                                    -6.321256869628588e-09};
    mh_vec radius = mh_vec_sqrt(-2 * mh_vec_log_ordinary(uniform_of(next(s))));
    mh_bits bits = next(s);
    mh_vec quarters = uniform_of(bits) - 0.5, square = quarters * quarters;
    radius = (mh_vec)((mh_bits)radius | bits << 63);
    mh_vec across = radius * quarters * mh_vec_polynomial(sine, square);
    mh_vec along = radius * mh_vec_polynomial(cosine, square);
    mh_mask turned = (mh_vec)(bits << 62 | (mh_bits)mh_vec_of(1)) < 0;
    *first = mh_vec_select(turned, across, along);
    *second = mh_vec_select(turned, along, across);
}

void mh_variates_uniform(mh_streams *streams, size_t width, mh_row *out, size_t count) {
    MH_EACH_VEC (v, width) {
        state s = load(streams, v);
        for (size_t i = 0; i < count; i++)
            MH_VEC(out[i], v) = uniform_of(next(&s));
        save(streams, v, s);
    }
}

void mh_variates_exponential(mh_streams *streams, size_t width, mh_row *out, size_t count) {
    MH_EACH_VEC (v, width) {
        state s = load(streams, v);
        for (size_t i = 0; i < count; i++)
            MH_VEC(out[i], v) = -mh_vec_log_ordinary(uniform_of(next(&s)));
        save(streams, v, s);
    }
}

void mh_variates_normal(mh_streams *streams, size_t width, mh_row *out, size_t count) {
    MH_EACH_VEC (v, width) {
        state s = load(streams, v);
        mh_vec unused;
        for (size_t i = 0; i < count; i += 2)
            normal_pair(&s, &MH_VEC(out[i], v), i + 1 < count ? &MH_VEC(out[i + 1], v) : &unused);
        save(streams, v, s);
    }
}

/* For shapes of at least 1, in the lanes that are `wanted`; NaN in the others. */
static mh_vec gamma_from_one(state *s, mh_vec shape, mh_mask wanted) {
    mh_vec d = shape - 1.0 / 3, c = 1 / mh_vec_sqrt(9 * d), result = mh_vec_of(NAN);
    while (mh_mask_any(wanted)) {
        state advanced = *s;
        mh_vec z, unused;
        normal_pair(&advanced, &z, &unused);
        mh_vec log_u = mh_vec_log_ordinary(uniform_of(next(&advanced)));
        *s = select_state(wanted, advanced, *s);
        mh_vec root = 1 + c * z, cube = root * root * root;
        mh_vec bound = 0.5 * z * z + d * (1 - cube + mh_vec_log_ordinary(cube));
        mh_mask taken = wanted & (root > 0) & (log_u < bound);
        result = mh_vec_select(taken, d * cube, result);
        wanted &= ~taken;
    }
    return result;
}

void mh_variates_gamma(mh_streams *streams, size_t width, const mh_row *shape, mh_row *out) {
    MH_EACH_VEC (v, width) {
        state s = load(streams, v);
        mh_vec a = MH_VEC(*shape, v);
        mh_mask valid = (a > 0) & (a < INFINITY) & mh_mask_live(v, width), small = valid & (a < 1);
        mh_vec result = gamma_from_one(&s, a + mh_vec_of_mask(small), valid);
        if (mh_mask_any(small)) { /* gamma(a) is gamma(a + 1) times uniform^(1/a) */
            state advanced = s;
            mh_vec factor = mh_vec_exp(mh_vec_log_ordinary(uniform_of(next(&advanced))) / a);
            s = select_state(small, advanced, s);
            result = mh_vec_select(small, result * factor, result);
        }
        MH_VEC(*out, v) = result;
        save(streams, v, s);
    }
}

/* A sum of exponentials, with one log. The product is at least 2^(-53 shape), a normal number. */
void mh_variates_erlang(mh_streams *streams, size_t width, size_t shape, mh_row *out) {
    MH_EACH_VEC (v, width) {
        state s = load(streams, v);
        mh_vec product = uniform_of(next(&s));
        for (size_t k = 1; k < shape; k++)
            product *= uniform_of(next(&s));
        MH_VEC(*out, v) = -mh_vec_log_ordinary(product);
        save(streams, v, s);
    }
}
