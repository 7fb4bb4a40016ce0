"""The exact neighbour searches behind the Kraskov-Stögbauer-Grassberger (KSG) estimator.

For every frame and pair of variables the estimator needs the *radius*, the maximum-norm distance
to the k-th neighbour in the joint space, and how many frames lie strictly within it in each
variable alone. `shared` finds these for many pairs at once and `single` for one pair. `work`
chooses between them and cuts the job into tasks, which `running` runs.
"""
