"""AnalysisBase subclasses: collect frames, call an estimator, fill ``results``."""
