// Soft Q-Learning with a policy in place of Q, for transitions other than stop:
// δ = α·[log π(s′|s) − log π(stop|s) + log π(stop|s′)] − r.

#include one_step

fn transition(t: Transition) -> Residual {
    let value = now.alpha * (log_pi(t.here) - log_stop(t.here) + log_stop(t.there)) - reward(t.before);
    return Residual(select(value, 0.0, t.before.ends), now.alpha * (D_LOG_PI - D_LOG_STOP), now.alpha * D_LOG_STOP);
}
