// Path Consistency Learning: δ = V(sₙ) − V(sₘ) + Σ (r − α·log π), with V = α·log F.

#include windows

fn node(o: vec4f) -> Term {
    return Term(now.alpha * log_flow(o), now.alpha * d_log_flow());
}

fn edge(o: vec4f, t: Terms) -> Term {
    return Term(reward(t) - now.alpha * log_pi(o), -now.alpha * D_LOG_PI);
}
