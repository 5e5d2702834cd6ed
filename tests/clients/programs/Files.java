import java.io.File;
import java.util.List;
import org.openapitools.client.ApiClient;
import org.openapitools.client.api.*;

/** The routes that take or give a file: export, import, raw numbers and an upload. */
public class Files {
  public static void main(String[] args) throws Exception {
    var api = new ApiClient();
    api.updateBaseUri(args[0]);
    api.setRequestInterceptor(request -> request.header("X-API-Key", args[1]));
    var exports = new ExportsApi(api);
    var predictions = new PredictionsApi(api);
    var copy = exports.importModel(exports.exportModel(args[2], "json"), null, null).getId();
    var raw = predictions.predictRaw(copy, new File(args[3]), null, null, null, null);
    System.out.println(raw.getResults().get(0).getValues().get(0));
    var uploaded = predictions.predictUpload(
        copy, List.of(new File(args[4])), null, null, null, null, null, null, null, null);
    System.out.println(uploaded.getResults().get(0).getValues().get(0));
  }
}
