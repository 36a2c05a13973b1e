//! The law that an effect does in a block what it does in frames.

use platocam_core::lanes::{Block, LANES, LaneMap, LaneSource, Pose, Support};
use platocam_core::{Frame, ImageEffect, Map, Source, Stage};
use platocam_kernels::InstructionSet;

/// Single precision, in a sum of a dozen terms.
const TOLERANCE: f64 = 2e-6;
/// The error of a faint star's stamp.
const FAINT_PHOTONS: f64 = 0.2;

/// `inputs` are sixteen frames of one window, each with its inflow.
pub fn agree(effect: &dyn ImageEffect, inputs: &[Frame]) -> Result<(), String> {
    match effect.lanes() {
        Support::Lanes => block_agrees(effect, inputs),
        Support::Slow if effect.stage().works_on_maps() => is_linear(effect, &inputs[0]),
        _ => Ok(()),
    }
}

fn applied(effect: &dyn ImageEffect, frame: &Frame) -> Result<Frame, String> {
    let mut frame = frame.clone();
    effect.box_clone().apply(&mut frame).map_err(|error| error.to_string())?;
    Ok(frame)
}

fn is_linear(effect: &dyn ImageEffect, input: &Frame) -> Result<(), String> {
    const LEVEL: f64 = 1000.0;
    let [dark, lit] = [0.0, LEVEL].map(|level| {
        let mut frame = input.clone();
        frame.maps.image.values_mut().fill(level);
        applied(effect, &frame)
    });
    let (dark, lit, result) = (dark?.maps.image, lit?.maps.image, applied(effect, input)?.maps);
    let mut pixels = input.maps.image.values().iter().zip(result.image.values()).enumerate();
    let is_linear = pixels.all(|(index, (before, after))| {
        let (offset, gain) =
            (dark.values()[index], (lit.values()[index] - dark.values()[index]) / LEVEL);
        (gain * before + offset - after).abs() <= 1e-9 * after.abs().max(1.0)
    });
    if is_linear && result.overscan == input.maps.overscan {
        return Ok(());
    }
    Err("Lanes agree with frames: a slow effect must turn each pixel x of the image into a x + b, and \
         change nothing else."
        .into())
}

fn block_agrees(effect: &dyn ImageEffect, inputs: &[Frame]) -> Result<(), String> {
    let mut results = Vec::new();
    for set in InstructionSet::available() {
        let mut block = block_of(inputs);
        set.force(|| effect.box_clone().apply_lanes(&mut block))
            .map_err(|error| error.to_string())?;
        results.push(block);
    }
    if results.iter().any(|block| *block != results[0]) {
        return Err("Any split, the same bits: a block differs between instruction sets.".into());
    }
    let (mut block, mut map) = (results.swap_remove(0), Map::default());
    let kept: Vec<_> = (0..LANES).filter(|&lane| !block.is_deferred(lane)).collect();
    if kept.is_empty() {
        return Err(
            "Lanes agree with frames: every exposure of an ordinary block is deferred.".into()
        );
    }
    for lane in kept {
        let expected = applied(effect, &inputs[lane])?;
        let is_alike = |(ours, expected): (&LaneSource, &Source)| {
            (ours.at(lane).brightness - expected.brightness).abs()
                <= TOLERANCE * expected.brightness
        };
        if !block.sources.iter().zip(&expected.sources).all(is_alike) {
            return Err(format!("Lanes agree with frames: a source differs in lane {lane}."));
        }
        for (kind, lanes) in block.maps_mut() {
            lanes.copy_lane(lane, &mut map);
            let expected = expected.maps.get(kind);
            let largest =
                expected.values().iter().fold(1.0, |most: f64, value| most.max(value.abs()));
            let allowed = TOLERANCE * largest
                + if effect.stage() == Stage::Photons { FAINT_PHOTONS } else { 0.0 };
            for ((row, column), ours) in map.area().pixels().zip(map.values()) {
                let expected = expected.get(row, column).unwrap_or(f64::NAN);
                let agrees = (ours - expected).abs() <= allowed;
                if !agrees {
                    return Err(format!(
                        "Lanes agree with frames: in lane {lane}, pixel ({row}, {column}) of the {kind:?} is \
                         {ours}, but {expected} in a frame."
                    ));
                }
            }
        }
    }
    Ok(())
}

fn block_of(frames: &[Frame]) -> Block {
    let (first, setup) = (&frames[0], frames[0].exposure.setup);
    let mut block = Block::new(setup);
    let poses: Vec<_> =
        frames.iter().map(|frame| Pose::of(frame, &mut Default::default())).collect();
    block.restart(|lane| (frames[lane].exposure.number, &poses[lane]));
    (block.optics, block.extent) = (first.optics, first.maps.image.area());
    block.inflow.set_len(first.inflow.len());
    for (at, lanes) in block.inflow.iter_mut().enumerate() {
        *lanes = std::array::from_fn(|lane| frames[lane].inflow[at]);
    }
    for (index, source) in first.sources.iter().enumerate() {
        let mut lanes = LaneSource::new(*source);
        for (lane, frame) in frames.iter().enumerate() {
            let Source { pixel, photons, .. } = frame.sources[index];
            (lanes.pixel[0][lane], lanes.pixel[1][lane], lanes.steady_photons[lane]) =
                (pixel.row, pixel.column, photons);
        }
        block.sources.push(lanes);
    }
    for (kind, map) in block.maps_mut() {
        let area = first.maps.get(kind).area();
        *map =
            LaneMap::new(area, if area == first.maps.image.area() { setup.window() } else { area });
        for (index, lanes) in map.values_mut().iter_mut().enumerate() {
            *lanes = std::array::from_fn(|lane| frames[lane].maps.get(kind).values()[index]);
        }
    }
    block
}
