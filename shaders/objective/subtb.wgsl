// Subtrajectory Balance: δ = log F(sₙ) − log F(sₘ) + Σ (log P_B − log P_F − charge/α).

#include windows

fn node(o: vec4f) -> Term {
    return Term(log_flow(o), d_log_flow());
}

fn edge(o: vec4f, t: Terms) -> Term {
    return Term(t.log_pb - log_pi(o) - t.charge / now.alpha, -D_LOG_PI);
}
