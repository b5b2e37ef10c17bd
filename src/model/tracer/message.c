#include "model/tracer/message.h"

enum { MOST_PRINTED_BYTES = 16 << 20, MOST_IN_AN_ERROR = 100 };

/* A message being written. With `site`, a number that is not constant ends a piece of it. */
typedef struct {
    mh_text *text;
    size_t most; /* numbers of one value */
    mh_fatal_site *site;
    mh_node *values;
} writer;

static void end_piece(const writer *w) {
    MH_APPEND(w->text->arena, w->site->pieces, w->site->piece_count, w->text->data);
    *w->text = mh_text_new(w->text->arena);
}

static bool keep_value(void *self, mh_node node) {
    const writer *w = self;
    if (!w->site || w->site->piece_count >= MH_MAX_FATAL_VALUES)
        return false;
    w->values[w->site->piece_count] = node;
    end_piece(w);
    return true;
}

static void write_parts(mh_tracer *tracer, const mh_statement *statement, writer w) {
    for (size_t i = 0; i < statement->value->count; i++) {
        const mh_expression *part = statement->value->parts[i];
        if (part->kind == MH_EXPRESSION_STRING) {
            mh_text_add(w.text, part->token->text);
            continue;
        }
        mh_tensor value = mh_trace_value(tracer, part);
        mh_tensor_write_with(w.text, &value, w.most, keep_value, &w);
    }
}

static const char *text_of(mh_tracer *tracer, const mh_statement *statement, size_t most) {
    mh_text text = mh_text_new(tracer->context->arena);
    write_parts(tracer, statement, (writer){.text = &text, .most = most});
    return text.data;
}

void mh_trace_print(mh_tracer *tracer, const mh_statement *statement) {
    mh_printer *printer = tracer->printer;
    if (!printer || printer->text->length > MOST_PRINTED_BYTES)
        return;
    gsl_rng *usual = printer->usual; /* a function that is called here may print too */
    mh_tape_draw_from(tracer->context->tape, printer->usual = printer->aside);
    const char *line = text_of(tracer, statement, MOST_PRINTED_BYTES);
    mh_tape_draw_from(tracer->context->tape, printer->usual = usual);
    for (; *line; line++) {
        bool is_control = ((unsigned char)*line < ' ' && *line != '\t') || *line == 0x7f;
        mh_text_add_bytes(printer->text, is_control ? "?" : line, 1);
    }
    mh_text_add(printer->text, "\n");
    if (printer->text->length > MOST_PRINTED_BYTES)
        mh_text_format(printer->text, "(print stops here; the limit is %d MB)\n",
                       MOST_PRINTED_BYTES >> 20);
}

static void fail_here(mh_tracer *tracer, const mh_statement *statement, const char *at_a_point) {
    if (!mh_node_is_constant(tracer->path->guard)) {
        mh_tape_require(tracer->context->tape, mh_node_of(0), "the program rejects the point");
        return;
    }
    const char *text = text_of(tracer, statement, MOST_IN_AN_ERROR);
    tracer->is_fatal = statement->kind == MH_STATEMENT_FATAL_ERROR;
    mh_context_refuse(tracer->context, "%s%s",
                      tracer->is_at_point ? at_a_point
                                          : "the program stops here whatever the parameters are: ",
                      text);
}

void mh_trace_reject(mh_tracer *tracer, const mh_statement *statement) {
    fail_here(tracer, statement, "the program rejects the point: ");
}

static void add_site(mh_tracer *tracer, const mh_statement *statement, mh_fatal_sites *all) {
    mh_fatal_site site = {.at = *statement->token};
    if (tracer->context->called_at)
        site.called_at = *tracer->context->called_at;
    mh_node values[MH_MAX_FATAL_VALUES];
    mh_text text = mh_text_new(all->arena);
    writer w = {&text, MOST_IN_AN_ERROR, &site, values};
    write_parts(tracer, statement, w);
    end_piece(&w);
    MH_APPEND(all->arena, all->sites, all->count, site);

    mh_node is_first = mh_guard_both(tracer->context, tracer->path->guard,
                                     mh_guard_not(tracer->context, all->reached));
    all->reached = mh_tape_select(tracer->context->tape, is_first, mh_node_of((double)all->count),
                                  all->reached);
    for (size_t i = 0; i + 1 < site.piece_count; i++)
        all->values[i] = mh_tape_select(tracer->context->tape, is_first, values[i], all->values[i]);
    if (all->value_count < site.piece_count - 1)
        all->value_count = site.piece_count - 1;
    mh_trace_follow(tracer, tracer->path);
}

void mh_trace_fatal_error(mh_tracer *tracer, const mh_statement *statement) {
    tracer->may_be_fatal = true;
    if (tracer->fatal_sites && !mh_node_is_constant(tracer->path->guard))
        add_site(tracer, statement, tracer->fatal_sites);
    else
        fail_here(tracer, statement, MH_FATAL_PREFIX);
}
