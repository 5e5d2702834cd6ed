import java.util.Arrays;
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

public class Example {
  public static void main(String[] args) throws Exception {
    var api = new ApiClient();
    api.updateBaseUri(args[0]);
    api.setRequestInterceptor(request -> request.header("X-API-Key", args[1]));
    var models = new ModelsApi(api);

    var x = List.of(List.of(1., 2., 0.), List.of(2., 1., 1.), List.of(3., 5., 1.),
        List.of(4., 3., 3.), List.of(5., 7., 2.), List.of(6., 4., 5.), List.of(2., 2., 2.));
    var y = Arrays.asList(1., 4.5, 2.5, 7.5, 5., 11.5, null); // the last has no reference value
    var request = new FitRequest().data(new Data().x(x).y(y)).nComponents(2);
    var model = models.createModel(request, null, null);
    while (List.of("queued", "running").contains(model.getStatus())) {
      model = models.getModel(model.getId(), 30.);
    }

    var spectra = new PredictRequest().addXItem(List.of(1., 1., 1.));
    var result = new PredictionsApi(api).predict(model.getId(), spectra).getResults().get(0);
    System.out.println(result.getValues().get(0) + " " + result.getStatus());

    var made = new ReconstructionsApi(api)
        .createReconstruction(model.getId(), new ReconstructionRequest(), 120., null);
    System.out.println(made.getComponents().get(0).getWeights());

    var stored = new DatasetsApi(api).getDatasetData(model.getDatasetId());
    System.out.println(stored.getTargets().get(0).getValues().get(6) == null);
  }
}
