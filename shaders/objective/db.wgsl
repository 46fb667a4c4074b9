// Detailed Balance: δ = log F(s) + log P_F(s′|s) − log F(s′) − log P_B(s|s′),
// with log F = −E/α at a finished object.

#include one_step

fn transition(t: Transition) -> Residual {
    let next = select(log_flow(t.there), 0.0, t.before.ends) - t.before.charge / now.alpha;
    let value = log_flow(t.here) + log_pi(t.here) - next - t.before.log_pb;
    return Residual(value, d_log_flow() + D_LOG_PI, -d_log_flow());
}
