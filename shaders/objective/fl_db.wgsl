// Forward-Looking Detailed Balance: δ = log F̃(s′) + log P_B − log F̃(s) − log P_F − ΔE/α,
// with log F̃ = 0 at a finished object.

#include one_step

fn transition(t: Transition) -> Residual {
    let next = select(log_flow(t.there), 0.0, t.before.ends);
    let value = next + t.before.log_pb - log_flow(t.here) - log_pi(t.here) - t.before.charge / now.alpha;
    return Residual(value, -d_log_flow() - D_LOG_PI, d_log_flow());
}
