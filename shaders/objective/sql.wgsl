// Soft Q-Learning: δ = Q(s, a) − r − α·logsumexp(Q(s′, ·)/α).

#include one_step

fn transition(t: Transition) -> Residual {
    let q = now.alpha * (t.here.x + q_offset(t.here));
    let soft_value = select(now.alpha * (t.there.z + q_offset(t.there)), 0.0, t.before.ends);
    return Residual(
        q - reward(t.before) - soft_value,
        now.alpha * (vec4f(1.0, 0.0, 0.0, 0.0) + d_q_offset()),
        -now.alpha * (vec4f(0.0, 0.0, 1.0, 0.0) + d_q_offset()),
    );
}
