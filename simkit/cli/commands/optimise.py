"""`simkit optimise`."""

from simkit.cli import options, searching


def optimise(
    model: options.ModelFile,
    objective: searching.Objective = None,
    require: searching.Require = None,
    algorithm: searching.Algorithm = "default",
    seed: options.Seed = 0,
    replications: searching.Replications = None,
    budget: searching.Budget = None,
    time_limit: searching.TimeLimit = None,
    generations: searching.Generations = None,
    population: searching.Population = None,
    search_replications: searching.SearchReplications = None,
    antithetic: options.Antithetic = False,
    engine: options.Engine = "auto",
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    checkpoint: options.Checkpoint = None,
    progress: searching.Progress = None,
    save: searching.Save = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the best values for the decisions marked `tune`. Ctrl-C gives the best so far."""
    searching.check_save(save, model)
    import networks
    import optimisers
    from simkit.cli.output import deliver

    result = optimisers.optimise(
        networks.load(model),
        objective,
        require,
        algorithm=algorithm,
        seed=seed,
        replications=replications,
        budget=budget,
        time_limit=time_limit,
        generations=generations,
        population=population,
        search_replications=search_replications,
        antithetic=antithetic,
        engine=engine,
        threads=threads,
        executor=options.executor_at(scheduler),
        checkpoint=checkpoint,
        progress=progress,
    )
    deliver(result, as_json, out)
    searching.save_model(result, save)
