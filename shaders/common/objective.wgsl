// The vocabulary of the objectives. src/objective/terms.rs is its twin and explains the fields.
//
// A state's outputs are o = (logit taken, logit of stop, logsumexp, value), and an objective
// leaves the loss's derivative with respect to each: the state's adjoint.

#include grid
#include step
#include plan
#include records

struct Args {
    span: u32,
    rows: u32,
    logits_stride: u32,
    flow: u32,
    frozen: u32,
    unified: f32,
    correction: f32,
    huber: f32,
    solved: u32,
    shortest: u32,
    longest: u32,
    lambda: f32,
    in_rewards: u32,
}

#uniform args: Args
#in stats: vec4f
#out adjoints: vec4f
#out losses: vec4f

const D_LOG_PI = vec4f(1.0, 0.0, -1.0, 0.0);
const D_LOG_STOP = vec4f(0.0, 1.0, -1.0, 0.0);

// The outputs at `row`; `shift` is 0 for the trained networks and args.frozen for their targets.
fn outputs(row: u32, shift: u32) -> vec4f {
    return vec4f(stats[shift * args.rows + row].xyz, stats[(shift + args.flow) * args.rows + row].w);
}

fn set_adjoint(row: u32, adjoint: vec4f) {
    adjoints[row] = vec4f(adjoint.xyz, select(0.0, adjoint.w, args.flow == 0u));
    if args.flow != 0u {
        adjoints[args.flow * args.rows + row] = vec4f(0.0, 0.0, 0.0, adjoint.w);
    }
}

// What the environment said of the state at `row` and the step taken from it.
struct Terms { charge: f32, log_pb: f32, whole: i32, fraction: f32, ends: bool }

fn terms(row: u32) -> Terms {
    let r = row_of(row);
    let t = records[r.record + 1u];
    return Terms(bitcast<f32>(t.x), bitcast<f32>(t.y), bitcast<i32>(t.z), bitcast<f32>(t.w), r.next == END);
}

// r = −charge + α·log P_B
fn reward(t: Terms) -> f32 {
    return args.correction * now.alpha * t.log_pb - t.charge;
}

fn log_pi(o: vec4f) -> f32 {
    return o.x - o.z;
}

fn log_stop(o: vec4f) -> f32 {
    return o.y - o.z;
}

fn log_flow(o: vec4f) -> f32 {
    return o.w + args.unified * o.z;
}

fn d_log_flow() -> vec4f {
    return vec4f(0.0, 0.0, args.unified, 1.0);
}

// Q(s, a)/α minus the logit of a.
fn q_offset(o: vec4f) -> f32 {
    return o.w - (1.0 - args.unified) * o.z;
}

fn d_q_offset() -> vec4f {
    return vec4f(0.0, 0.0, args.unified - 1.0, 1.0);
}

// The loss of one residual and its derivative: ½δ², or Huber's beyond args.huber.
fn penalty(residual: f32) -> vec2f {
    let derivative = select(residual, clamp(residual, -args.huber, args.huber), args.huber > 0.0);
    return vec2f(derivative * (residual - 0.5 * derivative), derivative);
}
