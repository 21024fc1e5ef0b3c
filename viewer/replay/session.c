#include "viewer/replay/session.h"

void session_open(struct session *session, struct symbols *symbols, FILE *out) {
    *session = (struct session){
        .out = out,
        .trace = symbols_trace(symbols),
        .symbols = symbols,
        .analyzer = analyzer_open(symbols),
        .formatter = {symbols, &session->arena},
    };
    session->owner_query.analyzer = session->analyzer;
    player_open(&session->player, session->trace);
}

void session_close(struct session *session) {
    points_release(&session->points);
    player_close(&session->player);
    owner_query_release(&session->owner_query);
    analyzer_close(session->analyzer);
    free(session->repeat);
}
