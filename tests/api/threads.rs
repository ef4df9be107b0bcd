//! `Send` and `Sync` are promises too, and no listing shows them. This file fails to compile if a
//! type loses one.

const fn is_shareable<T: Send + Sync + Clone + std::fmt::Debug>() {}

macro_rules! shareable {
    ($library:ident: $($kind:ty),*) => {
        const _: () = {
            use $library::*;
            $(is_shareable::<$kind>();)*
        };
    };
}

shareable!(cumulant:
    Adjustment<'_>, AnyEstimator, AnyFamily, AnyLink, Batch, Bootstrap, Covariance<'_>, Cumulants,
    Data<'_>, DensityError, Error, FastPath, Fit<'_>, Glm, Matrix<'_>, Names<'_>, Parameter,
    Predictor, PredictorRecord, Registry, RowDistribution<'_>, Solution, Summary, Warning,
    WindowFits, Windows, Workspace, study::Study<'_>, study::EstimatorResult, verify::Report
);
shareable!(cumulant_data:
    Design, DesignBuilder, Error, Formula, NumericFormula, ReadOptions, SavedModel, Table, TableError
);
shareable!(cumulant_raster: Map, MapReport, NamedBand, Region, geotiff::Grid);
shareable!(cumulant: ParameterSummary, wrappers::Wrapper, wrappers::WrapError);
shareable!(cumulant: Estimate, Meter, Progress, passes::Partial, passes::Request<'_>);
shareable!(cumulant_report:
    Error, Figure, FitSpec, Report<Comparison>, Report<FitReport>, Report<StudyReport>, Reporter
);
