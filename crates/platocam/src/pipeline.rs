use std::ops::RangeBounds;

use platocam_core::{Frame, ImageEffect, Needs, Origin, Stage};

use crate::Error;

/// Effects in the order of the light.
#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    pub(crate) effects: Vec<Box<dyn ImageEffect>>,
}

impl Pipeline {
    /// The effects in this order, which must be that of their [`Stage`]s.
    pub fn new(effects: impl IntoIterator<Item = Box<dyn ImageEffect>>) -> Result<Self, Error> {
        let effects: Vec<_> = effects.into_iter().collect();
        match effects.windows(2).find(|pair| pair[0].stage() > pair[1].stage()) {
            Some([early, late]) => Err(Error::Order {
                early: early.name().to_owned(),
                early_stage: early.stage(),
                late: late.name().to_owned(),
                late_stage: late.stage(),
            }),
            _ => Ok(Self { effects }),
        }
    }

    /// Adds an effect as the last of its stage.
    pub fn with(mut self, effect: impl Into<Box<dyn ImageEffect>>) -> Self {
        let effect = effect.into();
        let place = self.effects.partition_point(|other| other.stage() <= effect.stage());
        self.effects.insert(place, effect);
        self
    }

    /// Adds an effect just before the one called `name`.
    pub fn with_before(
        mut self,
        name: &str,
        effect: impl Into<Box<dyn ImageEffect>>,
    ) -> Result<Self, Error> {
        self.effects.insert(self.place_of(name)?, effect.into());
        Self::new(self.effects)
    }

    /// Puts an effect in the place of the one called `name`.
    pub fn replacing(
        mut self,
        name: &str,
        effect: impl Into<Box<dyn ImageEffect>>,
    ) -> Result<Self, Error> {
        let place = self.place_of(name)?;
        self.effects[place] = effect.into();
        Self::new(self.effects)
    }

    /// Takes out the effect called `name`.
    pub fn without(mut self, name: &str) -> Result<Self, Error> {
        self.effects.remove(self.place_of(name)?);
        Ok(self)
    }

    /// The effects of these stages alone: `..=Stage::ExpectedElectrons` gives images without noise.
    pub fn stages(&self, stages: impl RangeBounds<Stage>) -> Self {
        self.only(|effect| stages.contains(&effect.stage()))
    }

    /// The effects, in order.
    pub fn effects(&self) -> impl Iterator<Item = &dyn ImageEffect> {
        self.effects.iter().map(|effect| &**effect)
    }

    /// The effects for which `keeps` holds.
    pub fn only(&self, mut keeps: impl FnMut(&dyn ImageEffect) -> bool) -> Self {
        Self { effects: self.effects().filter(|&it| keeps(it)).map(|it| it.box_clone()).collect() }
    }

    /// The first effect of the type `T`.
    ///
    /// ```
    /// # use platocam::{Pipeline, gains::ReadNoise};
    /// let pipeline = Pipeline::default().with(ReadNoise::new(3.0, 4.0)?);
    /// assert_eq!(pipeline.find::<ReadNoise>().map(ReadNoise::rms_e), Some(5.0));
    /// # Ok::<(), platocam::Error>(())
    /// ```
    pub fn find<T: ImageEffect + 'static>(&self) -> Option<&T> {
        self.find_all().next()
    }

    /// Every effect of the type `T`, in order.
    pub fn find_all<T: ImageEffect + 'static>(&self) -> impl Iterator<Item = &T> {
        self.effects().filter_map(|effect| effect.downcast_ref())
    }

    /// What all effects need together.
    pub fn needs(&self) -> Needs {
        self.effects().map(ImageEffect::needs).fold(Needs::default(), Needs::and)
    }

    /// Applies each effect to a frame of your own.
    ///
    /// The frame's image is all that the effects see. A [`Simulation`](crate::Simulation) also gives
    /// them the margins, the stars and the columns around the window.
    pub fn apply(&mut self, frame: &mut Frame) -> Result<(), Error> {
        frame.origin = Origin::default();
        self.effects.iter_mut().try_for_each(|effect| {
            effect.apply(frame).map_err(|cause| Error::of_effect(effect.name(), cause))
        })
    }

    fn place_of(&self, name: &str) -> Result<usize, Error> {
        self.effects().position(|effect| effect.name() == name).ok_or_else(|| Error::NoSuchEffect {
            name: name.to_owned(),
            known: self.effects().map(|effect| effect.name().to_owned()).collect(),
        })
    }
}
