//! The values that a colour bar spans. A stress has a spike at every sharp inner edge, which would take all of it.

use super::skin::{Groups, Skin, length, points};
use ssem_base::Order;

/// The share of the skin that may be beyond each end of the bar.
const SPIKE_AREA: f64 = 2e-3;

/// The bar spans at least this share of all the values, or a lone hot spot would leave it only the noise around.
const LEAST_SPAN: f64 = 0.03;

/// The least and the greatest of the values at these points, which start with the skin's vertices, without any spike
/// that is taller than all the rest of the skin's range. They are NaN if all values are.
pub(super) fn without_spikes(skin: &Skin, groups: &Groups, values: &[f64]) -> [f64; 2] {
    let ends = |values: &[f64]| values.iter().fold([f64::NAN; 2], |[low, high], &own| [low.min(own), high.max(own)]);
    let (all, on_skin) = (ends(values), ends(&values[..skin.normals.len()]));
    let places: Vec<_> = points(groups).take(skin.normals.len()).collect();
    let mut weighted: Vec<(f64, f64)> = values[..places.len()].iter().map(|&value| (value, 0.0)).collect();
    for corners in &skin.triangles {
        let [a, b, c] = corners.map(|corner| places[corner]);
        let shadow = |[i, j]: [usize; 2]| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]);
        let area = length([[0, 1], [1, 2], [2, 0]].map(shadow));
        corners.iter().for_each(|&corner| weighted[corner].1 += area);
    }
    weighted.retain(|(value, _)| !value.is_nan());
    weighted.order_by(|a, b| a.0.total_cmp(&b.0));
    let spare = SPIKE_AREA * weighted.iter().map(|(_, area)| area).sum::<f64>();
    let quantile = |mut sorted: Box<dyn Iterator<Item = &(f64, f64)> + '_>| {
        let mut passed = 0.0;
        let is_past = |(_, area): &&(f64, f64)| {
            passed += area;
            passed > spare
        };
        sorted.find(is_past).map_or(f64::NAN, |(value, _)| *value)
    };
    let bulk = [quantile(Box::new(weighted.iter())), quantile(Box::new(weighted.iter().rev()))];
    let span = (bulk[1] - bulk[0]).max(LEAST_SPAN * (all[1] - all[0]));
    let is_spike = |end: usize| (on_skin[end] - bulk[end]).abs() > span;
    [if is_spike(0) { bulk[1] - span } else { all[0] }, if is_spike(1) { bulk[0] + span } else { all[1] }]
}
