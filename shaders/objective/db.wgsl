// Detailed Balance: δ = log F(s) + log P_F(s′|s) − log F(s′) − log P_B(s|s′),
// with log F = −E/α at a finished object.

#include one_step

fn transition(t: Transition) -> Residual {
    let finished = -(t.before.energy + t.before.energy_step) / now.alpha;
    let next = select(log_flow(t.there, t.after), finished, t.before.ends);
    let value = log_flow(t.here, t.before) + log_pi(t.here) - next - t.before.log_pb;
    return Residual(value, d_log_flow() + D_LOG_PI, -d_log_flow());
}
