// Drives an objective on single transitions. The objective defines `transition`; each row then
// gathers its adjoint from the transition that leaves it and the one that enters it.

#include objective

// A residual with its derivatives by the outputs at s and at s′.
struct Residual { value: f32, here: vec4f, there: vec4f }

// A transition s → s′. Where it ends the trajectory, `there` means nothing.
struct Transition { here: vec4f, there: vec4f, before: Terms }

fn residual_from(row: u32) -> Residual {
    let next = row_of(row).next;
    let there = select(next, plan[TAILS].x, next == END);
    return transition(Transition(outputs(row, 0u), outputs(there, args.frozen), terms(row)));
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = place(args.span, thread(id), 1u).x;
    if index == NONE {
        return;
    }
    let row = row_of(index);
    let weight = now.share / f32(plan[HEADS].y);
    var adjoint = vec4f(0.0);
    if row.next != NONE {
        let leaving = residual_from(index);
        let loss = penalty(leaving.value) * weight;
        adjoint = loss.y * leaving.here;
        losses[index] = vec4f(loss.x, 0.0, 0.0, abs(leaving.value));
    }
    if row.previous != NONE && args.frozen == 0u {
        let entering = residual_from(row.previous);
        adjoint += penalty(entering.value).y * weight * entering.there;
    }
    set_adjoint(index, adjoint);
}
