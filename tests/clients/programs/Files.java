import java.io.File;
import java.net.URI;
import java.net.http.*;
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** The routes that take or give a file: export, import, raw numbers and an upload. */
public class Files {
  public static void main(String[] args) throws Exception {
    var api = new ApiClient();
    api.updateBaseUri(args[0]);
    api.setRequestInterceptor(request -> request.header("X-API-Key", args[1]));
    var exported = new ExportsApi(api).exportModel(args[2], "json", null);
    var copy = post(api, "import", exported, Model.class).getId();
    var raw = post(api, copy + "/predict/raw", new File(args[3]), Prediction.class);
    System.out.println(raw.getResults().get(0).getValues().get(0));
    var uploaded = new PredictionsApi(api).predictUpload(
        copy, List.of(new File(args[4])),
        null, null, null, null, null, null, null, null, null, null, null);
    System.out.println(uploaded.getResults().get(0).getValues().get(0));
  }

  /** Where a file is the whole body, the generated method sends its name instead. */
  static <T> T post(ApiClient api, String route, File file, Class<T> reply) throws Exception {
    var request = HttpRequest.newBuilder(URI.create(api.getBaseUri() + "/v1/models/" + route))
        .POST(HttpRequest.BodyPublishers.ofFile(file.toPath()));
    api.getRequestInterceptor().accept(request);
    var response = api.getHttpClient().send(request.build(), HttpResponse.BodyHandlers.ofString());
    if (response.statusCode() >= 300) throw new IllegalStateException(response.body());
    return api.getObjectMapper().readValue(response.body(), reply);
  }
}
