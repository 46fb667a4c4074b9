// Modified Detailed Balance, for transitions other than stop:
// δ = log [ e^(−E(s′)/α) · P_B(s|s′) · P_F(stop|s) ] − log [ e^(−E(s)/α) · P_F(s′|s) · P_F(stop|s′) ].

#include one_step

fn transition(t: Transition) -> Residual {
    let above = t.before.log_pb + log_stop(t.here) - t.before.charge / now.alpha;
    let below = log_pi(t.here) + log_stop(t.there);
    return Residual(select(above - below, 0.0, t.before.ends), D_LOG_STOP - D_LOG_PI, -D_LOG_STOP);
}
