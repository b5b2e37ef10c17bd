#include "model/compilation.h"

#include <string.h>

#include "model/dense/dense.h"
#include "model/tracer/inspection.h"

bool mh_compilation_try(mh_compilation *job, void (*work)(mh_compilation *job, void *request),
                        void *request) {
    mh_escape outer = job->escape;
    if (setjmp(job->escape.jump)) {
        job->escape = outer;
        return false;
    }
    work(job, request);
    job->escape = outer;
    return true;
}

mh_status mh_compilation_run(mh_arena *arena, mh_data *data,
                             void (*work)(mh_compilation *job, void *request), void *request,
                             mh_error *error) {
    mh_compilation job = {.arena = arena,
                          .tapes = mh_arena_new(NULL),
                          .tracing = mh_arena_new(NULL),
                          .escape.error = error,
                          .data = data};
    mh_status status = mh_compilation_try(&job, work, request) ? MH_OK : error->status;
    mh_arena_free(job.tracing);
    mh_arena_free(job.tapes);
    return status;
}

void mh_compilation_begin(mh_compilation *job, const mh_syntax *syntax) {
    job->syntax = syntax;
    job->tracer = mh_tracer_new(job->tracing, &job->escape, syntax);
    job->context = job->tracer->context;
    job->context->lasting = job->arena;
    if (job->inspection)
        mh_inspect_begin(job->tracer, job->inspection);
}

mh_tape *mh_compilation_new_tape(mh_compilation *job, mh_block block) {
    job->context->block = block;
    job->context->tape = mh_tape_new(job->tapes);
    mh_dense_allow(job->context->tape, job->arena);
    return job->context->tape;
}

void mh_compilation_name_columns(mh_compilation *job, const char *name, const mh_tensor *value,
                                 mh_columns *columns) {
    if (columns->count + value->count > MH_MAX_COLUMNS)
        mh_context_refuse(job->context, "'%s' makes too many values to store; the limit is %d",
                          name, MH_MAX_COLUMNS);
    for (size_t i = 0; i < value->count; i++)
        MH_APPEND(job->arena, columns->names, columns->count,
                  mh_tensor_name_element(job->arena, name, value, i));
}

void mh_compilation_trace_block(mh_compilation *job, mh_block block) {
    job->context->block = block;
    mh_trace_statements(job->tracer, job->syntax->blocks[block]);
    if (block != MH_BLOCK_MODEL)
        mh_declared_check_block(job, block);
}

mh_columns mh_compilation_name_block(mh_compilation *job, mh_block block) {
    mh_columns columns = {0};
    MH_EACH_DECLARATION (declaration, job, block) {
        job->context->at = declaration->token;
        mh_compilation_name_columns(job, declaration->token->text,
                                    mh_compilation_value(job, declaration->variable), &columns);
    }
    return columns;
}

static bool is_wanted(const mh_statement *declaration, const mh_wanted *wanted) {
    const char *name = declaration->token->text;
    size_t length = strcspn(name, "[:"); /* a member goes by its tuple's name */
    for (size_t i = 0; wanted && i < wanted->count; i++)
        if (strncmp(wanted->names[i], name, length) == 0 && !wanted->names[i][length])
            return true;
    return !wanted;
}

bool mh_compilation_wants(const mh_compilation *job, mh_block block, const mh_wanted *wanted) {
    MH_EACH_DECLARATION (declaration, job, block)
        if (is_wanted(declaration, wanted))
            return true;
    return !wanted;
}

static const mh_node *gather(mh_compilation *job, mh_block block, const mh_wanted *wanted,
                             size_t *count) {
    mh_node *nodes = NULL;
    *count = 0;
    MH_EACH_DECLARATION (declaration, job, block) {
        const mh_tensor *value = mh_compilation_value(job, declaration->variable);
        bool is_read = is_wanted(declaration, wanted);
        for (size_t i = 0; i < value->count; i++)
            MH_APPEND(job->tracing, nodes, (*count), is_read ? value->nodes[i] : mh_node_of(0));
    }
    return nodes;
}

const mh_node *mh_compilation_gather_block(mh_compilation *job, mh_block block, size_t *count) {
    return gather(job, block, NULL, count);
}

const mh_node *mh_compilation_gather_wanted(mh_compilation *job, mh_block block,
                                            const mh_wanted *wanted) {
    size_t count;
    return gather(job, block, wanted, &count);
}

void mh_fatal_begin(mh_compilation *job) {
    job->tracer->fatal_sites = MH_NEW(job->arena, mh_fatal_sites, 1);
    job->tracer->fatal_sites->arena = job->arena;
}

void mh_fatal_compile(mh_compilation *job, const mh_node *outputs, size_t count,
                      mh_columns *columns) {
    const mh_fatal_sites *sites = job->tracer->fatal_sites;
    size_t rows = sites->count ? 1 + sites->value_count : 0;
    mh_node *all = MH_NEW(job->tracing, mh_node, count + rows);
    for (size_t i = 0; i < count + rows; i++)
        all[i] = i < count    ? outputs[i]
                 : i == count ? sites->reached
                              : sites->values[i - count - 1];
    if (count + rows > 0)
        columns->program = mh_program_of_outputs(job->arena, job->context->tape, all, count + rows);
    if (rows)
        columns->fatal = mh_arena_copy(job->arena, &(mh_fatal){.rows = rows, .sites = sites}, 1,
                                       sizeof(mh_fatal));
}
